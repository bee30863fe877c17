"""Files as they are saved. Every fixture here is synthetic: 22 ohms + 68 nH at five frequencies."""

import pickle
import warnings

import numpy as np
import pytest
import skrf
from conftest import shared, shared_entries
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smat

F = np.array([10e6, 20e6, 35e6, 50e6, 80e6])
Z = 22 + 2j * np.pi * F * 68e-9
S, MHZ = (Z - 50) / (Z + 50), F / 1e6
DB, DEG = 20 * np.log10(abs(S)), np.angle(S, deg=True)


def rows(*columns, mark=" ", after=""):
    columns = np.broadcast_arrays(*columns)
    return "".join(
        mark.join(f"{v:.12g}" for v in row) + after + "\n" for row in zip(*columns, strict=True)
    )


def parts(values):
    return values.real, values.imag


def with_references(z0, s):
    data = rows(MHZ, *parts(s)).splitlines()
    return "".join(
        f"{row}\n! Gamma 0 1\n! Port Impedance{z.real} {z.imag}\n"
        for row, z in zip(data, z0, strict=True)
    )


RI, HEAD, Z0 = rows(MHZ, *parts(S)), "# MHz S RI R 50\n", 40 + 1j * MHZ / 4
LINES = RI.splitlines(keepends=True)
TWO_PORT = rows(MHZ, *parts(S), 0.1, 0, 0.2, 0, 0.3, 0)
VERSION_2 = "[Version] 2.0\n{}\n[Number of Ports] {}\n[Number of Frequencies] 5\n{}\n"
VERSION_2 += "[Network Data]\n{}[End]\n"
CSV = "Frequency (Hz),R (ohm),X (ohm)\n" + rows(F, *parts(Z), mark=",")
# A series 12 ohms, then a shunt one that, with 50 ohms behind it, shows the rest of Z.
SHUNT = 1 / (1 / (Z - 12) - 1 / 50)

READABLE = {
    "plain.s1p": HEAD + RI,
    "options.S1P": "  #r   50.0\tdb  mhz s ! note\n" + rows(MHZ, DB, DEG),
    "defaults.s1p": "#\n" + rows(F / 1e9, abs(S), DEG),
    "z_version_1.s1p": "# kHz Z RI R 75\n" + rows(F / 1e3, *parts(Z / 75)),
    "y_version_1.y1p": "# Hz Y RI R 75\n" + rows(F, *parts(75 / Z)),
    "y_version_2.ts": VERSION_2.format("# Hz Y RI", 1, "[Reference]\n75", rows(F, *parts(1 / Z))),
    "reference.ts": VERSION_2.format(
        HEAD,
        1,
        "[Reference] 20\n[Begin Information]\n1 2\n[End Information]",
        rows(MHZ, *parts((Z - 20) / (Z + 20))),
    ),
    "triangle.ts": VERSION_2.format(
        "# MHz Z RI",
        2,
        "[Matrix Format] Upper",
        rows(MHZ, *parts(12 + SHUNT), *parts(SHUNT), *parts(SHUNT)),
    ),
    "power_waves.s1p": "! S-parameter uses the power definition\n"
    + HEAD
    + with_references(Z0, (Z - Z0.conj()) / (Z + Z0)),
    "travelling.s1p": "! uses the traveling definition\n"
    + HEAD
    + with_references(Z0, (Z - Z0) / (Z + Z0)),
    "noise.s2p": HEAD + TWO_PORT + "! noise\n10 1.5 0.3 40 0.2\n20 1.6 0.3 45 0.2\n",
    "descending.s2p": HEAD + "".join(TWO_PORT.splitlines(keepends=True)[::-1]),
    "folded.s2p": HEAD + TWO_PORT.replace(" 0.2 ", "\n  0.2 "),
    "three_ports.s3p": HEAD + rows(MHZ, *parts(S), 0, 0, 0, 0, after="\n0 0 0 0 0 0" * 2),
    "one_port.s2p": HEAD + RI,
    "wrapped.s1p": "+0\nREADY\n#3512" + HEAD + "freq re im\n" + RI + "\nOK>\n\x1a",
    "commas.s1p": HEAD + RI.replace(".", ","),
    "separated.s1p": HEAD + RI.replace(" ", ", "),
    "fortran.s1p": HEAD + rows(MHZ, *parts(S), after="D+00"),
    "minus.s1p": HEAD + RI.replace("-", "−").replace(" ", "\xa0"),
    "unsorted.s1p": HEAD + "".join(LINES[k] for k in (3, 0, 1, 1, 4, 2)),
    "joined.s1p": HEAD + "".join(LINES[:3]) + HEAD + "".join(LINES[2:]),
    "touchstone.txt": HEAD + RI,
    "plain.csv": CSV,
    "titles.csv": "sep=,\nSweep 7, coil\nPoints,5\n\n" + CSV + "\nEND\n",
    "order.tsv": "X [kΩ]\tSWR\tFreq [GHz]\tRs [Ω]\n"
    + rows(Z.imag / 1e3, 2, F / 1e9, 22, mark="\t"),
    "polar.csv": '"f/kHz","|Z|","Phase (rad)"\n' + rows(F / 1e3, abs(Z), np.angle(Z), mark=","),
    "german.csv": "Frequenz (MHz);S11 (dB);Phase (°);\n"
    + rows(MHZ, DB, DEG, mark=";", after=";").replace(".", ","),
    "quoted.csv": "Freq(MHz),S11(REAL),S11(IMAG)\n"
    + "".join('"' + '","'.join(row.replace(".", ",").split()) + '"\n' for row in LINES),
    "grouped.csv": "f (Hz),R,X\n"
    + "".join(f'"{f:,.0f}",22,{z.imag}\n' for f, z in zip(F, Z, strict=True)),
    "loss.csv": "MHz,Return Loss (dB),Angle\n" + rows(MHZ, -DB, DEG, mark=", "),
    "units_row.csv": "Frequency,G,B\nMHz,mS,mS\n" + rows(MHZ, *parts(1e3 / Z), mark=","),
    "spaces.txt": "# Frequency / MHz   S1,1/Real   S1,1/Imag\n#------\n" + RI,
    "single_spaces.dat": "Freq (MHz) ReS11 ImS11\n" + RI.replace(".", ","),
    "indexed.csv": ",freq_hz,z_real,z_imag,note\n"
    + rows(range(5), F, *parts(Z), mark=",", after=",ok"),
}
DOUBTFUL = {
    "reference.csv": (
        "Z0 = 75 ohm\nf MHz,Re(Gamma),Im(Gamma)\n"
        + rows(MHZ, *parts((Z - 75) / (Z + 75)), mark=","),
        "reference of 75 Ω was used",
    ),
    "bare.s1p": (rows(F / 1e9, abs(S), DEG), "no option line"),
    "complex.s1p": (
        HEAD + with_references(Z0, (Z - Z0) / (Z + Z0)),
        "travelling waves were assumed",
    ),
    "unitless.csv": ("Frequency,R,X\n" + rows(F, *parts(Z), mark=","), "taken as Hz"),
    "unnamed.csv": ("f (MHz),Real,Imag\n" + RI.replace(" ", ","), "taken as S11"),
}
REFUSED = {
    "cut.s1p": (HEAD + RI + "90 0.1", "line 7 is incomplete"),
    "gap.s1p": (HEAD + "5 0.1\n6 0.2\n" + RI, "line 2 is incomplete"),
    "gap.s2p": (HEAD + TWO_PORT + "90 1 2 3 4\n", "line 7 is incomplete"),
    "long.s1p": (HEAD + RI + "90 1 2 3\n", "line 7 is too long"),
    "word.s1p": (HEAD + RI + "90 0.1 O.2\n", "line 7: 'O.2'"),
    "nan.s1p": (HEAD + "5 nan 0\n" + RI, "line 2: 'nan'"),
    "first.s1p": (HEAD + "l5 0.1 0.2\n" + RI, "line 2: 'l5'"),
    "interrupted.s1p": (HEAD + LINES[0] + "timeout\n" + LINES[1], "line 3: 'timeout'"),
    "conflict.s1p": (HEAD + RI + "20 0.9 0\n", "line 3 and line 7"),
    "negative.s1p": (HEAD + "-5 0 0\n" + RI, "line 2: the frequency"),
    "no_options.s1p": (RI, "no option line"),
    "no_options_hz.s1p": (rows(F, abs(S), DEG), "do not suit"),
    "two_options.s1p": (HEAD + RI + "# GHz S RI\n", "line 7: this option line differs"),
    "option.s1p": ("# MHz S RJ R 50\n" + RI, "line 1: 'rj'"),
    "reference.s1p": ("# MHz S RI R -50\n" + RI, "line 1: '-50'"),
    "hybrid.s2p": ("# MHz H RI\n" + TWO_PORT, "G and H"),
    "count.ts": (VERSION_2.format(HEAD, 1, "", "".join(LINES[:4])), "announces 5"),
    "references.ts": (VERSION_2.format(HEAD, 2, "[Reference] 50", TWO_PORT), "one for each port"),
    "ports.ts": (VERSION_2.format(HEAD, 10**8, "", RI), "from 1 to 64"),
    "empty.s1p": ("\n", "empty"),
    "comments.s1p": (HEAD, "no data"),
    "no_phase.csv": ("f (MHz),S11 (dB)\n" + rows(MHZ, DB, mark=","), "no phase"),
    "unsigned.csv": (CSV.replace("X (", "|X| ("), "no two columns"),
    "headless.csv": (RI.replace(" ", ","), "line 1: no heading"),
    "which_unit.csv": ("f,R,X\n" + rows(MHZ, *parts(Z), mark=","), "no unit"),
    "which_angle.csv": (
        "f Hz,|Z|,phase\n" + rows(F, abs(Z), np.angle(Z), mark=","),
        "degrees or radians",
    ),
    "which_size.csv": ("f Hz,|Z|,SWR,phase\n" + rows(F, abs(Z), 2, DEG, mark=","), "ambiguous"),
    "which_column.csv": ("f Hz,R,R,X\n" + rows(F, 1, 2, 3, mark=","), "columns 2 and 3"),
    "which_comma.tsv": ("f Hz\tR\tX\n1,000\t2\t3\n2,000\t2\t3\n", "line 2: '1,000' is ambiguous"),
    "cut.csv": (CSV + "9e7,22", "line 7 is incomplete"),
    "hole.csv": (CSV + "9e7,,4\n1e8,2,4\n", "line 7: a value is missing"),
    "first.csv": (CSV.replace(",22,", ",#N/A,", 1), "line 2: '#N/A'"),
    "commas.csv": (CSV + "9e7,22,5,4,1\n", "line 7 is too long"),
}


def read(folder, name, text, **options):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return smat.read_load(folder / name, **options)


def check(load):
    assert_allclose(load.f, F, 1e-12)
    assert_allclose(load.z, Z, 1e-9)


@pytest.mark.filterwarnings("ignore::smat.SmatWarning")
@pytest.mark.parametrize("entry", shared_entries("exports/expected.json"))
def test_the_reference_exports(entry):
    path = shared(f"exports/{entry['file']}")
    if "refused_because" in entry:
        with pytest.raises(smat.SmatError) as refusal:
            smat.read_load(path)
        words = entry["refused_because"].removesuffix(" is not a number")
        assert words in str(refusal.value).replace("'", "")
        return
    load = smat.read_load(path, **entry.get("options", {}))
    assert (len(load.f), load.f[0]) == (entry["points"], pytest.approx(entry["first_f_hz"]))
    assert load.z[0] == pytest.approx(
        complex(*entry["first_z_ohm"]), abs=entry.get("within_ohm", 1e-4)
    )


@pytest.mark.parametrize("entry", shared_entries("formats/expected.json"))
def test_the_reference_files(entry):
    path = shared(f"formats/{entry['file']}")
    if "refused_because" in entry:
        with pytest.raises(smat.SmatError, match=" ".join(entry["refused_because"].split()[:2])):
            smat.read_load(path)
        return
    load = smat.read_load(path)
    assert (len(load.f), load.f[0]) == (entry["points"], pytest.approx(entry["first_f_hz"]))
    assert load.z[0] == pytest.approx(complex(*entry["first_z_ohm"]), abs=1e-5)


@pytest.mark.filterwarnings("error::smat.SmatWarning")
@pytest.mark.parametrize("name", READABLE)
def test_read_right(name, tmp_path):
    check(read(tmp_path, name, READABLE[name]))


@pytest.mark.parametrize("name", DOUBTFUL)
def test_an_assumption_is_stated(name, tmp_path):
    text, note = DOUBTFUL[name]
    with pytest.warns(smat.SmatWarning, match=note):
        check(load := read(tmp_path, name, text))
    assert note in load.notes[0]


@pytest.mark.parametrize("name", REFUSED)
def test_refused_with_the_line_and_the_cause(name, tmp_path):
    with pytest.raises(smat.SmatError, match=f"{name}: .*{REFUSED[name][1]}"):
        read(tmp_path, name, REFUSED[name][0])


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252", "cp1251"]
)
@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(encoding, end, tmp_path):
    for name, text in (("a.s1p", "! 25 °C\n" + HEAD + RI), ("a.csv", READABLE["german.csv"])):
        check(read(tmp_path, name, text.replace("-", "–").replace("\n", end).encode(encoding)))


def test_options_name_columns_and_ports(tmp_path):
    check(read(tmp_path, "a.txt", rows(Z.imag, 7, MHZ, 22), columns="X, -, f MHz, R"))
    s = (Z - 75) / (Z + 75)
    check(
        read(
            tmp_path,
            "b.txt",
            rows(F, abs(s), np.angle(s)),
            columns=["f Hz", "S11 mag", "S11 rad"],
            z0=75,
        )
    )
    check(load := read(tmp_path, "c.s2p", HEAD + rows(MHZ, 0, 0, 0, 0, 0, 0, *parts(S)), port=2))
    assert "port 2 (the other terminated in its reference)" in load.name
    with pytest.raises(smat.SmatError, match="no port 3"):
        smat.read_load(tmp_path / "c.s2p", port=3)


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_networks_and_arrays(waves):
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(F, unit="Hz"),
        z=Z[:, None, None],
        z0=Z0[:, None],
        s_def=waves,
    )
    check(smat.read_load(network))
    check(smat.read_load((F[::-1], Z[::-1])))
    check(smat.read_load(F.tolist(), Z.tolist()))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize("protocol", [0, 4])
@pytest.mark.parametrize("name", ["a.s1p", "a.ntwk"])
def test_a_pickle_is_never_loaded(name, protocol, tmp_path):
    with pytest.raises(smat.SmatError, match=r"binary data|holds no (data|rows)"):
        read(tmp_path, name, pickle.dumps(Trap(), protocol))


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a.s1p", "wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(smat.SmatError, match="limit of 1 GiB"):
        smat.read_load(tmp_path / "a.s1p")


PIECES = [
    *'\n\t ,;."!#[]|-e0(\\',
    "1e999",
    "nan",
    "Hz",
    "R",
    "dB",
    "[End]",
    "[Reference]",
    "\x00",
    "²",
    "٣",
    "_",
]


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(READABLE)),
    st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.text(max_size=3)
        ),
        max_size=4,
    ),
)
def test_a_damaged_file_gives_a_load_or_a_smat_error(tmp_path, name, edits):
    text = READABLE[name]
    for share, length, piece in edits:
        at = int(share * len(text))
        text = text[:at] + piece + text[at + length :]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", smat.SmatWarning)
        try:
            load = read(tmp_path, name, text)
        except smat.SmatError as error:
            assert "\n" not in str(error)
        else:
            assert np.isfinite(load.z).all()
            assert (np.diff(load.f) > 0).all()
