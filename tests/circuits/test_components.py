"""The one list of a ladder's components, and the outputs that read it."""

import csv
import re
import shutil
import subprocess

import numpy as np
import pytest
from conftest import EXAMPLES, seeds

import smat
from smat import Part
from smat._circuits.ladders.components import Parasitic, components_of
from smat._circuits.ladders.footprint import as_places
from smat._circuits.parts.kinds import KINDS
from smat._circuits.parts.part import part_with
from smat._output.files import ladder_json
from smat._results.ladders.dc import DcCircuit
from smat._results.ladders.stress import stresses

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
ANTENNA = EXAMPLES / "antenna.s1p"
TYPICAL = {"H": 8e-9, "F": 3e-12, "Ω": 100.0, "s": 1e-10, ":": 1.0}
LUMPED = [name for name, kind in KINDS.items() if kind.elements]
WITH_A_NETLIST = [name for name, kind in KINDS.items() if not kind.is_measured]


def random_part(random, names, balanced=False):
    name = str(random.choice(names))
    connection = str(random.choice([*KINDS[name].roles]))
    values = [TYPICAL[unit] * 3 ** random.uniform(-1, 1) for unit in KINDS[name].units.values()]
    split = bool(balanced and connection == "shunt" and random.random() < 0.5)
    return part_with(name, connection, values, split=split)


def random_ladder(seed, names):
    """Every third is balanced. Resistors are common, since they decide what is seen at DC."""
    random = np.random.default_rng(seed)
    balanced = seed % 3 == 0
    names = [name for name in names if KINDS[name].can_balance or not balanced]
    names += ["R"] * (len(names) // 2)
    parts = [random_part(random, names, balanced) for _ in range(random.integers(2, 7))]
    via, pad, link = random.integers(2, size=3) * [3e-10, 1e-13, 4e-10]
    vacant = [(int(random.integers(len(parts) + 1)), side) for side in ("series", "shunt")]
    vacant = vacant[: random.integers(3)]
    return smat.Ladder(parts, via=via, pad=pad, link=link, vacant=vacant, balanced=balanced)


def ngspice(deck, commands, folder):
    """Returns the numbers that `commands` print."""
    control = "\n".join([".control", "set numdgt=12", *commands, "quit", ".endc", ".end"])
    (folder / "deck.cir").write_text(f"deck\n{deck}\n{control}\n", "utf-8")
    run = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True)
    assert not re.search("singular|error|abort", run.stdout + run.stderr, re.I), run.stderr
    return [*map(float, re.findall(r"^\S+ = (\S+)$", run.stdout, re.M))]


def operating_points(ladder, folder):
    """Drives each end in turn with 1 V behind 100 Ω, and ends the other in 100 Ω.

    Returns the volts at the near and at the far end, for each of the two.
    """
    lines, probes = [smat.to_spice(ladder)], []
    for k in (1, 2):
        near, far = [f"a{k}", f"c{k}"], [f"b{k}", f"d{k}"]
        if ladder.balanced:
            lines += [f"RG{k}{n} {node} 0 1e10" for n, node in enumerate(near + far)]
        else:
            near[1] = far[1] = "0"
        pins = [node for node in (near + far if k == 1 else far + near) if node != "0"]
        lines += [f"V{k} e{k} {near[1]} 1", f"RS{k} e{k} {near[0]} 100"]
        lines += [f"RL{k} {far[0]} {far[1]} 100", f"X{k} {' '.join(pins)} match"]
        probes += [f"print v({p})" + f"-v({n})" * (n != "0") for p, n in (near, far)]
    return np.reshape(ngspice("\n".join(lines), ["op", *probes], folder), (2, 2))


@needs_ngspice
@pytest.mark.parametrize("seed", seeds(90, 1500))
def test_the_dc_report_agrees_with_the_operating_point(seed, tmp_path):
    ladder = random_ladder(seed, WITH_A_NETLIST)
    where = "across the pair" if ladder.balanced else "to ground"
    report = DcCircuit(ladder).at_ends()
    others = "the load", "the source"
    for seen, other, (near, far) in zip(
        report, others, operating_points(ladder, tmp_path), strict=True
    ):
        if abs(far) > 1e-5:
            assert seen == other
        elif near < 1e-5:
            assert seen == f"a short {where}"
        elif near > 1 - 1e-5:
            assert seen == "an open circuit"
        else:
            digits, prefix = re.fullmatch(rf"(\S+) ([mk]?)Ω {where}", seen).groups()
            ohms = float(digits) * {"m": 1e-3, "": 1, "k": 1e3}[prefix]
            assert ohms == pytest.approx(100 * near / (1 - near), rel=1e-3)


@pytest.mark.parametrize(
    ("footprint", "balanced", "seen"),
    [
        ("series 10, shunt 100, series 5pF", True, "120 Ω across the pair"),
        ("series 10, split 100, series 5pF", True, "220 Ω across the pair"),
        ("series 10, shunt 100, series 5pF", False, "110 Ω to ground"),
        ("series 10, shunt 20nH", False, "10 Ω to ground"),
        ("series 5pF || 30, shunt 12nH + 22, series 5pF", False, "52 Ω to ground"),
    ],
)
def test_the_report_gives_the_resistance_at_dc(footprint, balanced, seen):
    found = smat.match("12+14nH", "900MHz", balanced=balanced, footprint=footprint)
    assert f"the source sees {seen}," in str(found)


@needs_ngspice
@pytest.mark.parametrize("seed", seeds(30, 500))
def test_each_stress_agrees_with_ngspice(seed, tmp_path):
    ladder = random_ladder(seed, LUMPED)
    body = [line for line in smat.to_spice(ladder).splitlines() if line[0] not in "*."]
    ends = ["V1 e 0 ac 1", "RS e in 50", "RL out 0 30"]
    if ladder.balanced:
        ends = ["V1 e 0 ac 0.5", "V2 0 g ac 0.5", "RS e inp 25", "RT g inn 25", "RL outp outn 30"]
        ends += ["RGP outp 0 1e11", "RGN outn 0 1e11"]
    fitted = [each for each in components_of(ladder) if not each.parasitic and each.leg != "n"]
    nodes = {line.split()[0]: line.split()[1:3] for line in body}
    probes = [
        "print mag({})".format("-".join(f"v({n})" for n in nodes[each.designator] if n != "0"))
        for each in fitted
    ]
    volts = ngspice("\n".join(body + ends), ["ac lin 1 1G 1G", *probes], tmp_path)
    w = 2e9 * np.pi
    ohms = [{"L": w * c.value, "C": 1 / (w * c.value), "R": c.value}[c.kind] for c in fitted]
    # 1 V rms behind 50 Ω makes 5 mW available.
    for stress in stresses(ladder, np.array([1e9]), np.array([30 + 0j]), np.array([50 + 0j]), 5e-3):
        own = [at for at, each in enumerate(fitted) if each.place == stress.place.number]
        peak, amperes, _ = stress.whole
        assert peak == pytest.approx(2**0.5 * max(volts[at] for at in own), rel=1e-5)
        assert amperes == pytest.approx(max(volts[at] / ohms[at] for at in own), rel=1e-5)


def test_pads_vias_and_links_are_parasitics():
    parts = [Part("L", "series", 3e-9), Part("C", "shunt", 1e-12, split=True)]
    ladder = smat.Ladder(parts, via=1e-10, pad=1e-13, vacant=[(0, "series")], balanced=True)
    components = components_of(ladder)
    listed = [(c.designator, c.nodes, c.place, c.leg) for c in components if c.is_listed]
    assert listed == [
        ("R1", ("inp", "n1p"), 1, "p"),
        ("R2", ("inn", "n1n"), 1, "n"),
        ("L1", ("n1p", "outp"), 2, "p"),
        ("L2", ("n1n", "outn"), 2, "n"),
        ("C1", ("outp", "v3p"), 3, "p"),
        ("C2", ("outn", "v3n"), 3, "n"),
    ]
    marks = [component.parasitic for component in components]
    counts = [marks.count(mark) for mark in (None, Parasitic.LINK, Parasitic.VIA, Parasitic.PAD)]
    assert counts == [4, 2, 2, 10]


RESULTS = {
    "kit": lambda: smat.match(
        ANTENNA, "840-900MHz", kit="0402", footprint="series 0R, series 1nH, shunt, series 47pF"
    ),
    "lines": lambda: smat.match(
        ANTENNA, "840-900MHz", footprint=["shunt 30nH", "line 50ohm 20ps", "shunt 12nH + 22"]
    ),
    "balanced": lambda: smat.match(
        "12+14nH", "900MHz", balanced=True, inductor_q=40, footprint="series 2nH, split, series"
    ),
    "switched": lambda: smat.match(
        "20+9nH+3pF", "880-900MHz", 3, states=["28+12nH+3pF"], switched=True, kit="0402"
    ),
    "ports": lambda: smat.match_ports(
        EXAMPLES / "antenna_pair.s2p", {1: "1559-1610MHz", 2: "2.4-2.5GHz"}, 2, kit="0402"
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_designator_names_one_component_in_the_list_and_the_netlist(name, tmp_path):
    found = RESULTS[name]()
    smat.export(found, tmp_path / "parts.csv")
    with (tmp_path / "parts.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"]]
    listed = {row["reference"]: float(row["value_si"]) for row in rows}
    assert len(listed) == len(rows) >= 3
    elements = re.findall(
        r"^((?:[LCR]|TL)\d+) .* (?:Z0=)?([\d.e+-]+)(?: TD.*)?$", smat.to_spice(found), re.M
    )
    assert {designator for designator, _ in elements} == listed.keys()
    for designator, value in elements:
        assert float(value) == pytest.approx(listed[designator], rel=0.01)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("series 3nH || 120", Part("L||R", "series", 3e-9, resistance=120)),
        ("series 120ohm||3nH", Part("L||R", "series", 3e-9, resistance=120)),
        ("series 2pF || 1k", Part("C||R", "series", 2e-12, resistance=1e3)),
        ("shunt 12nH + 22", Part("L+R", "shunt", 12e-9, resistance=22)),
        ("Shunt 22 Ω + 1 pF", Part("C+R", "shunt", 1e-12, resistance=22)),
    ],
)
def test_a_damped_part_can_be_typed(text, part):
    (place,) = as_places(text, "the footprint")
    assert place.part == part


@pytest.mark.parametrize("seed", range(40))
def test_a_part_can_be_typed_as_it_is_printed(seed):
    lines = [name for name, kind in KINDS.items() if kind.is_line]
    part = random_part(np.random.default_rng(seed), LUMPED + lines)
    (place,) = as_places(str(part), "the footprint")
    assert str(place.part) == str(part)


@pytest.mark.parametrize("kit", [None, "0402"])
def test_a_typed_damped_part_has_the_gain_of_its_circuit(kit):
    footprint = "series 3nH || 120, shunt 12nH + 22"
    found = smat.match("30", "900MHz", footprint=footprint, kit=kit)
    first, second = (
        part.models[0].pi(np.array([9e8]))[0, 0] if kit else 18e8j * np.pi * part.value
        for part in found.parts
    )
    across = 1 / (1 / (second + 22) + 1 / 30)
    volts = across / (50 + 1 / (1 / first + 1 / 120) + across)
    assert found.worst_gain == pytest.approx(4 * 50 / 30 * abs(volts) ** 2, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"footprint": "shunt 3nH || 120"}, "two shunt places"),
        ({"footprint": "series 10 + 20"}, "cannot read"),
        ({"footprint": "series L || 120"}, "lacks a value"),
        ({"footprint": "shunt 12nH + R"}, "lacks a value"),
        ({"footprint": "shunt L+R"}, "lacks a value"),
        ({"footprint": "series R"}, "lacks a value"),
        ({"footprint": "shunt line 30ohm 100ps"}, "is a series part"),
        ({"footprint": "series open stub 30ohm 100ps"}, "is a shunt part"),
        ({"footprint": "line 4P7 100ps"}, "4P7"),
        ({"footprint": "series L+R 3nH || 120"}, "cannot read"),
        ({"footprint": "series 3nH || 120", "balanced": True}, "--balanced cannot combine"),
    ],
)
def test_a_pair_that_is_no_part_is_refused(options, message):
    with pytest.raises(smat.SmatError, match=message):
        smat.match("30", "900MHz", **options)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("series 4k7", "series 4700"),
        ("shunt 12nH + 4R7", "shunt 12nH + 4.7"),
        ("series 3nH // 120Ω", "series 3nH || 120"),
        ("series C||L, shunt C+L", "series trap, shunt trap"),
        ("shunt: not fitted, series: 0 Ω link", "shunt dnp, series 0R"),
    ],
)
def test_other_spellings_of_a_footprint(text, same):
    assert as_places(text, "it") == as_places(same, "it")


@pytest.mark.parametrize(
    "text", ["series 100nH || 35", "series 3pF || 50", "shunt 12nH + 22", "shunt 3pF + 22"]
)
def test_the_reflection_of_a_damped_part_is_not_that_of_a_lossless_one(text):
    found = smat.match(50, "900MHz", footprint=text)
    size = abs(found.ladder.s(900e6)[0, 0])
    assert found.worst_reflection == pytest.approx(size, rel=1e-9)
    target = f"rl{-20 * np.log10(size) - 0.01:.3f}dB"
    assert smat.match(50, "900MHz", footprint=text, target=target).ladder == found.ladder


@pytest.mark.parametrize("detuning", [0, 1e-15, 1e-12, 1e-9])
@pytest.mark.parametrize(
    ("kind", "connection", "amperes"),
    [("L||C", "series", None), ("L+C", "shunt", 2), ("L+C", "series", 1), ("L||C", "shunt", None)],
)
def test_the_stress_on_a_lossless_resonator_at_its_resonance(kind, connection, amperes, detuning):
    w, henries = 2e9 * np.pi, 1e-8
    ladder = smat.Ladder([Part(kind, connection, henries, (1 + detuning) / (w * w * henries))])
    ends = np.array([50 + 0j])
    (found,) = stresses(ladder, np.array([1e9]), ends, ends, 1.0)
    # With 1 W from 50 Ω, the EMF is 20 V peak, and a matched load takes 10 V and 0.2 A.
    volts = 0.2 * amperes * w * henries if amperes else {"series": 20, "shunt": 10}[connection]
    assert found.whole.peak_volts == pytest.approx(volts, rel=1e-6)


def test_every_part_has_a_version_of_the_stored_format():
    names = {f"{connection} {name}" for name, kind in KINDS.items() for connection in kind.roles}
    assert names == set(ladder_json._FIRST_VERSION)


def calibrated(second="shunt dnp, series 2.7pF, shunt 27nH"):
    sweeps = [("board_1.s1p", "shunt dnp, series 0R, shunt dnp"), ("board_2.s1p", second)]
    return smat.calibrate([(EXAMPLES / file, parts) for file, parts in sweeps], kit="0402")


def test_a_calibrated_board_refuses_a_damped_part():
    with pytest.raises(smat.SmatError, match="holds one part"):
        calibrated("shunt dnp, series 2.7pF, shunt 27nH + 1")
    with pytest.raises(smat.SmatError, match="holds one part"):
        smat.match(calibrated(), "868MHz", footprint="shunt, series 3nH || 120, shunt")


def test_a_resistors_stress_on_a_calibrated_board_leaves_out_its_lead():
    footprint = "shunt dnp, series 2.2, shunt dnp"
    ((peak, amperes, watts),) = smat.match(
        calibrated(), "868MHz", footprint=footprint, power=1
    ).stresses
    assert peak == pytest.approx(2**0.5 * 2.2 * amperes)
    assert watts == pytest.approx(2.2 * amperes**2)


@pytest.mark.parametrize("henries", [47e-6, 120e-6])
def test_a_coil_that_resonates_in_the_band_has_a_true_netlist(henries):
    (coil,) = [
        p
        for p in smat.read_kit("hf").parts
        if p.kind == "L" and np.isclose(p.value, henries, 1e-6, 0)
    ]
    netlist = smat.to_spice(smat.Ladder([coil]), band="3-30MHz")
    value = {name: float(v) for name, v in re.findall(r"^(\w*L1\w*) \S+ \S+ (\S+)$", netlist, re.M)}
    f = np.linspace(3e6, 30e6, 271)
    s = 2j * np.pi * f
    y = 1 / (s * value["L1"] + value["R_L1"]) + s * value["C_L1"] + 1 / value["R_L1_2"]
    assert 100 / (100 + 1 / y) == pytest.approx(smat.Ladder([coil]).s(f)[:, 1, 0], abs=1e-3)
