"""Measured parts, SPICE libraries and tables, as vendors and people make them."""

import json
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
from conftest import EXAMPLES, seeds, shared
from measured_parts import measured_part
from numpy.testing import assert_allclose
from synthetic import write_two_port

import smat
from smat._command.main import main

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
F = np.array([1e7, 4e8, 2.4e9])


def ohms_of(part, f=F):
    return part.models[0].pi(f)[0]


def has_value(part, kind, value):
    slack = {"L": 0.3e-9, "C": 0.3e-12}[kind]
    return part.kind == kind and abs(part.value - value) <= max(0.25 * value, slack)


def test_random_parts_are_read_right_or_skipped(tmp_path):
    made = {f"part{seed}": measured_part(seed) for seed in seeds(150, 1500)}
    for name, true in made.items():
        write_two_port(tmp_path / f"{name}.s2p", true.f, true.s)
    kit = smat.read_kit(tmp_path)
    assert len(kit.parts) >= 0.97 * len(made)
    for part in kit.parts:
        true = made[part.name]
        assert has_value(part, true.kind, true.value), part.name


def test_a_fixtures_line_is_no_part_of_the_part(tmp_path):
    f = np.linspace(5e7, 3e9, 60)
    s = 2j * np.pi * f
    z = 1 / (1 / (2 + s * 47e-9) + s * 0.06e-12)
    for fixture, through in ("series", 100 / (100 + z)), ("shunt", z / (25 + z)):
        reflected = 1 - through if fixture == "series" else through - 1
        matrices = np.array([[reflected, through], [through, reflected]]) * np.exp(-2 * s * 80e-12)
        write_two_port(tmp_path / "a.s2p", f, matrices.transpose(2, 0, 1))
        (part,) = smat.read_kit(tmp_path / "a.s2p").parts
        assert_allclose(ohms_of(part, f[:40]), z[:40], rtol=0.01)


@pytest.mark.parametrize("seconds", [(20e-12, 80e-12), (300e-12, 0)])
@pytest.mark.parametrize("fixture", ["series", "shunt"])
def test_unequal_lines_are_removed_too(fixture, seconds, tmp_path):
    f = np.linspace(1e8, 6e9, 201)
    s = 2j * np.pi * f
    z = 1 / (1 / (1 + s * 4.7e-9) + s * 0.05e-12)
    through = 100 / (100 + z) if fixture == "series" else z / (25 + z)
    reflected = 1 - through if fixture == "series" else through - 1
    turns = np.exp(-np.outer(seconds, s))
    matrices = np.array([[reflected, through], [through, reflected]]) * turns * turns[:, None]
    write_two_port(tmp_path / "a.s2p", f, matrices.transpose(2, 0, 1))
    (part,) = smat.read_kit(tmp_path / "a.s2p").parts
    assert_allclose(ohms_of(part, f), z, rtol=0.02)


@pytest.mark.parametrize(("kind", "value", "pad"), [("L", 3.3e-9, 0.25e-12), ("C", 1e-12, 0.4e-12)])
def test_large_pads_are_no_line(kind, value, pad, tmp_path):
    f = np.linspace(1e8, 3e9, 101)
    s = 2j * np.pi * f
    z = 0.3 + (s * value if kind == "L" else 1 / (s * value))
    even, odd = ((1 - 50 * y) / (1 + 50 * y) for y in (s * pad, s * pad + 2 / z))
    matrices = np.array([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    write_two_port(tmp_path / "a.s2p", f, matrices.transpose(2, 0, 1))
    (part,) = smat.read_kit(tmp_path / "a.s2p").parts
    assert (part.kind, part.value) == (kind, value)
    assert_allclose(ohms_of(part, f), z, rtol=1e-6)


def test_muratas_coils_have_their_marked_values():
    for part in smat.read_kit(shared("kits/murata_lqp15mn")).parts:
        assert part.value == float(part.name[7:10].replace("N", ".") + "e-9")


def test_real_parts_are_read_without_their_names(tmp_path):
    expected = json.loads(shared("kits/measured/expected.json").read_text())
    right = skipped = 0
    for entry in expected:
        shutil.copy(shared(f"kits/measured/{entry['file']}"), tmp_path / "part.s2p")
        try:
            (part,) = smat.read_kit(tmp_path / "part.s2p").parts
        except smat.SmatError:
            skipped += 1
            continue
        assert part.kind == entry["kind"], entry["file"]
        right += has_value(part, entry["kind"], entry["value"])
    assert right >= 0.95 * len(expected)
    assert skipped <= 0.15 * len(expected)


def test_a_part_is_taken_from_the_file_that_shows_it():
    folder = shared("kits/measured")
    both = smat.read_kit(folder, select="68N")
    assert smat.match("5 + 0.4pF", 890e6, 1, kit=both).parts[0].name == "L-07C68N_SER"
    with pytest.raises(smat.SmatError, match="no part of the kit covers"):
        smat.match("5 + 0.4pF", 890e6, 1, kit=folder / "L-07C68N_SNT.s2p")
    found = smat.match("20 + 5pF", 890e6, 2, kit=folder, fitted="series 82pF", dc="block")
    assert any(part.name.startswith("600S") for part in found.parts)
    assert not any("SNT" in part.name for part in found.parts)
    assert not any("contradicts" in note or "no 82 pF" in note for note in found.notes)


@pytest.mark.parametrize(
    ("name", "is_noted"),
    [
        ("coil_10nH", False),
        ("X10N_SER", False),
        ("0402N1R0", False),
        ("10pF", True),
        ("A47N_SER", True),
    ],
)
def test_a_name_that_contradicts_the_data_is_noted(name, is_noted, tmp_path):
    f = np.linspace(1e8, 2e9, 20)
    through = 100 / (100.5 + 2j * np.pi * f * 10e-9)
    matrices = np.array([[1 - through, through], [through, 1 - through]]).transpose(2, 0, 1)
    write_two_port(tmp_path / f"{name}.s2p", f, matrices)
    kit = smat.read_kit(tmp_path)
    assert (kit.parts[0].value, any("contradicts" in note for note in kit.notes)) == (
        1e-8,
        is_noted,
    )


LIBRARY = """* synthetic
.param k=1
.param big = 10n * k
.subckt base 1 2 params: lv=1n
L1 1 3 {lv}
R1 3 2 {0.5*k}
.ends
.subckt callers_k 1 2 k=2
X1 1 2 base lv={big*k}
.ends
.subckt counted 1 2
.param n=3
X1 1 3 base lv={n*1n} m=2
R1 3 2 1 m=4
C1 1 2 20f m=3
R2 1 2 1k scale=2
.ends
.subckt same_name 1 2 lv=3n
X1 1 2 base lv={lv*2}
.ends
.subckt nested 1 2
.subckt plate a b c=1p
C1 a m {c}
R1 m b 0.2
.ends
X1 1 2 plate c=2.2p
C2 1 0 0.05p
.ends
.subckt aiding 1 2
L1 1 3 4n
L2 3 4 9n
K1 L1 L2 0.6
R1 4 2 0.3
.ends
.subckt opposing 1 2
L1 1 3 4n
L2 4 3 9n
L3 5 0 2n
R2 5 0 30
K1 L1 L2 0.6
K2 L1 L3 0.3
R1 4 2 0.3
.ends
"""


def test_a_library_agrees_with_ngspice(tmp_path):
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    (tmp_path / "a.lib").write_text(LIBRARY)
    parts = smat.read_kit(tmp_path / "a.lib").parts
    names = {"callers_k", "counted", "same_name", "nested", "aiding", "opposing"}
    assert {part.name for part in parts} == names
    deck = ["bench", ".include a.lib", ".options noopac"]
    control = [".control", "set numdgt=12"]
    for at, part in enumerate(parts):
        deck += [f"I{at} 0 n{at} dc 0 ac 1", f"X{at} n{at} 0 {part.name}"]
        control += [line for f in F for line in (f"ac lin 1 {f} {f}", f"print v(n{at})")]
    (tmp_path / "a.cir").write_text("\n".join([*deck, *control, "quit", ".endc", ".end", ""]))
    run = subprocess.run(["ngspice", "-b", "a.cir"], cwd=tmp_path, capture_output=True, text=True)
    lines = [line.split()[-1] for line in run.stdout.splitlines() if line.startswith("v(n")]
    simulated = np.reshape([complex(*map(float, line.split(","))) for line in lines], (-1, len(F)))
    for part, true in zip(parts, simulated, strict=True):
        z, near, _ = part.models[0].pi(F)
        assert_allclose(1 / (1 / z + near), true, rtol=5e-4, err_msg=part.name)


@pytest.mark.parametrize(
    "source",
    ["G1 a m a m laplace=1/(k*sqrt(s/(2*pi)))", "G1 a m LAPLACE {V(m,a)} = {-1/{k}/(s/2/pi)**0.5}"],
)
def test_a_laplace_source_is_an_admittance(source, tmp_path):
    (tmp_path / "a.lib").write_text(f".subckt coil a b k=3e-5\n{source}\nL1 m b 12n\n.ends\n")
    (part,) = smat.read_kit(tmp_path / "a.lib").parts
    assert_allclose(ohms_of(part), 3e-5 * np.sqrt(1j * F) + 2j * np.pi * F * 12e-9, rtol=3e-4)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (".subckt odd 1 2\nX1 1 2 elsewhere\n.ends", "not defined here"),
        (".subckt odd 1 2\nX1 1 2 odd\n.ends", "endless"),
        (".subckt odd 1 2\nX1 1 2 good k=2\n.ends", "does not declare"),
        (".subckt odd 1 2\nG1 1 2 1 0 laplace=s\n.ends", "controlled from other nodes"),
        (".subckt odd 1 2\nL1 1 2 1n\nG1 1 2 1 2 laplace=-1\n.ends", "gain"),
        (".subckt odd 1 2\nL1 1 2 {a}\n.param a={b} b={a}\n.ends", "not a constant"),
        (".subckt odd 1 2\nL1 1 2 {1n*2^3^2}\n.ends", "not a constant"),
        (".subckt odd 1 2 l=1n\nX1 1 2 good l=8n r={l*1e9}\n.ends", "either 'l'"),
        (".subckt odd 1 2\nL1 1 2 1n\nK1 L1 L2 0.5\n.ends", "not there"),
        (
            ".lib a\n.param v=1n\n.endl\n.lib b\n.param v=2n\n.endl\n"
            ".subckt odd 1 2\nL1 1 2 {v}\n.ends",
            "sections",
        ),
        (
            ".lib a\n.subckt odd 1 2\nL1 1 2 1n\n.ends\n.endl\n"
            ".lib b\n.subckt odd 1 2\nL1 1 2 2n\n.ends\n.endl",
            "sections",
        ),
    ],
)
def test_what_is_in_doubt_is_skipped_by_name(text, why, tmp_path):
    (tmp_path / "a.lib").write_text(f"{text}\n.subckt good 1 2\nC1 1 2 1p\n.ends\n")
    kit = smat.read_kit(tmp_path / "a.lib")
    assert [part.name for part in kit.parts] == ["good"]
    assert "odd in a.lib" in kit.notes[0]
    assert why in kit.notes[0]


def test_a_template_in_an_included_file_is_no_part(tmp_path):
    (tmp_path / "base.inc").write_text(".subckt base 1 2 lv=1n\nL1 1 2 {lv}\n.ends\n")
    (tmp_path / "a.lib").write_text(
        ".include ../BASE.inc\n.subckt a 1 2\nX1 1 2 base lv=5n\n.ends\n"
    )
    assert [(part.name, part.value) for part in smat.read_kit(tmp_path).parts] == [("a", 5e-9)]


BASE = ".subckt base 1 2 lv=1n\nL1 1 2 {lv}\n.ends\n"


@pytest.mark.parametrize(
    ("files", "nanohenries"),
    [
        ({"base.lib": BASE, "a.lib": ".subckt a 1 2\nX1 1 2 base (lv=5n)\n.ends"}, {"a": 5}),
        ({"a.lib": BASE + ".subckt net 1 2 3\nX1 1 2 base\nC1 2 3 1p\n.ends"}, {"base": 1}),
        (
            {
                "a.lib": ".subckt L10N 1 2\nL1 1 2 10n\n.ends,\n"
                ".subckt b 1 2\nX1 1 3 L10N\nL1 3 2 2n\n.ends"
            },
            {"L10N": 10, "b": 12},
        ),
        (
            {
                "x/k.lib": ".param k=1",
                "y/k.lib": ".param k=2",
                "x/a.lib": ".include k.lib\n.subckt a 1 2\nL1 1 2 {10n*k}\n.ends",
            },
            {"a": 10},
        ),
        (
            {
                "a.lib": ".lib parts\n.subckt a 1 2\nL1 1 2 {10n*k}\n.ends\n.endl\n"
                ".lib typical\n.param k=2\n.lib 'a.lib' parts\n.endl"
            },
            {"a": 20},
        ),
        (
            {
                "a.lib": ".subckt 47N 1 2\nG1 1 3 1 3 laplace=9e3/sqrt(s/2/pi)\n"
                "L1 3 2 47n\nC1 1 2 50f\n.ends"
            },
            {"47N": 47},
        ),
    ],
)
def test_libraries_that_use_each_other(files, nanohenries, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    parts = smat.read_kit(tmp_path).parts
    assert {part.name: part.value * 1e9 for part in parts} == pytest.approx(nanohenries)


def test_a_missing_include_is_noted(tmp_path):
    (tmp_path / "a.lib").write_text(".include corners/slow.inc\n" + BASE)
    assert "slow.inc" in smat.read_kit(tmp_path).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Designator,Type,Value\nC1,Capacitor,4.7pF\nC2,Capacitor,DNP\nFB1,Inductor,600R",
        "Designator,Value,Tolerance\nC1,4.7pF,J\nC2,10uF,-20/+80%",
        "Qty;Value;Parts;VALUE\n1;4.7p;C1;",
        "Designator,Value (pF)\nC1,4.7 50V",
        "Comment,Designator,Value\n4.7pF,C3,",
        "Designator,Value\nC_ANT1,4P7",
        "Designator,Value,Unit\nC1,4.7,pF",
    ],
)
def test_bills_as_they_are_exported(text, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    assert [(p.kind, p.value) for p in smat.read_kit(tmp_path / "a.csv").parts] == [("C", 4.7e-12)]


@pytest.mark.parametrize("footprint", ["C_0603Metric", "CAPC0603X33N", "C_0201_0603Metric"])
def test_a_metric_size_is_not_taken_for_inches(footprint, tmp_path):
    (tmp_path / "a.csv").write_text(f"Designator,Value,Footprint\nC1,1pF,{footprint}")
    (tmp_path / "b.csv").write_text("Designator,Value,Footprint\nC1,1pF,0201")
    assert smat.read_kit(tmp_path / "a.csv").parts == smat.read_kit(tmp_path / "b.csv").parts


def test_parts_are_selected_by_name(capsys):
    kit = smat.read_kit(["0402", "0603"], select=["0603 1?nH", "2PF"])
    names = {part.name for part in kit.parts}
    assert {"0603 12nH", "0402 2.2pF", "0603 82pF"} < names
    assert not {"0402 12nH", "0603 1.8nH", "0402 1pF"} & names
    words = ["match", str(EXAMPLES / "antenna.s1p"), "--band", "868MHz", "--select", "0402 1*"]
    assert main([*words, "--kit", "0402", "--kit", "0603", "--select", "0603 *pF"]) == 0
    assert (
        "13 inductors, 1 nH to 120 nH; 53 capacitors, 1 pF to 220 pF; " in capsys.readouterr().out
    )
    assert main(words) == 2
    with pytest.raises(smat.SmatError, match="no part's name matches 'LQW'; the kit has 0402 1nH"):
        smat.read_kit("0402", select="LQW")


BILL = """Bill of materials
Ref,Qty,Value,Footprint,Manufacturer Part Number
"C1,C2",2,2.2pF 50V C0G,Capacitor_SMD:C_0402_1005Metric,A22
C3,1,1p5,603,
L1,1,4n7,INDC1005X55N,
L2,1,600R@100MHz,0402,bead
L3,0,12nH,0402,none left
C4,1,DNP,0402,
R1,1,10k,0402,
LED1,1,red,0603,
Y1,1,10pF,3225,
,1,27nH,,loose
"""


def test_a_bill_of_materials_is_a_kit(tmp_path):
    (tmp_path / "a.csv").write_text(BILL)
    kit = smat.read_kit(tmp_path / "a.csv")
    assert [part.name for part in kit.parts] == ["4.7nH", "loose", "1.5pF", "A22"]
    typical = {part.name: part for part in smat.read_kit(["0402", "0603"]).parts}
    for at, name in (0, "0402 4.7nH"), (2, "0603 1.5pF"), (3, "0402 2.2pF"):
        assert_allclose(ohms_of(kit.parts[at]), ohms_of(typical[name]), rtol=1e-12)
    skipped, lossless, sized = kit.notes
    assert all(f"{name} in a.csv" in skipped for name in ("L2", "L3", "C4", "R1", "LED1", "Y1"))
    assert lossless.endswith(": loose")
    assert "1.5pF as 0603" in sized


@pytest.mark.parametrize(
    ("codec", "coil", "capacitor"),
    [
        ("cp1251", "Катушка малая", "конденсатор"),
        ("cp1251", "Ящик верхний", "ПОЛКА"),
        ("cp866", "Ящик верхний", "полка"),
        ("koi8_r", "Ящик верхний", "полка"),
        ("gbk", "贴片电感", "电容"),
        ("gbk", "村田 绕线", "陶瓷"),
        ("big5", "繞線電感", "陶瓷"),
        ("shift_jis", "巻線コイル", "積層セラミック"),
        ("euc_kr", "권선형", "적층 세라믹"),
        ("cp1252", "Spule größer", "céramique ±5°"),
    ],
)
def test_names_keep_their_script(codec, coil, capacitor, tmp_path):
    (tmp_path / "a.csv").write_bytes(f"name,value\n{coil},5nH\n{capacitor},2pF\n".encode(codec))
    assert [part.name for part in smat.read_kit(tmp_path / "a.csv").parts] == [coil, capacitor]


def test_names_in_a_zip_keep_their_script(tmp_path):
    f = np.linspace(1e8, 2e9, 20)
    through = 100 / (100.5 + 2j * np.pi * f * 10e-9)
    write_two_port(tmp_path / "a", f, np.array([[1 - through, through], [through, 1 - through]]).T)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a", "ZZZZZZZ.s2p")
    raw = (tmp_path / "a.zip").read_bytes().replace(b"ZZZZZZZ", "катушка".encode("cp866"))
    (tmp_path / "a.zip").write_bytes(raw)
    assert smat.read_kit(tmp_path / "a.zip").parts[0].name == "катушка"
    (note,) = smat.read_kit("0402", select=["LQW", "pF"]).notes
    assert note == "no part's name matches: LQW"
