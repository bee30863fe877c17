"""Labels in headings are passed over, and unknown units and operators are not."""

import numpy as np
import pytest
from conftest import seeds, shared, shared_entries
from labelled_headings import F, S, Z, random_table
from numpy.testing import assert_allclose

import smat

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")


def read(tmp_path, headings, *columns, titles=""):
    rows = np.column_stack([F, *columns])
    np.savetxt(
        tmp_path / "a.csv",
        rows,
        "%.12g",
        ";",
        header=titles + headings,
        comments="",
        encoding="utf-8",
    )
    return smat.read_load(tmp_path / "a.csv")


@pytest.mark.parametrize("seed", seeds(150, 4000))
def test_the_first_releases_words_are_read_among_labels(seed, tmp_path):
    (tmp_path / "a.csv").write_text(random_table(seed), "utf-8")
    load = smat.read_load(tmp_path / "a.csv")
    assert_allclose((load.f, load.z), (F, Z), 1e-8)


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("f Hz;Z';Z''", Z),
        ("f Hz;Z' (Ω);-Z'' (Ω)", Z.conj()),
        ("f Hz;Z′;Z″", Z),
        ("Freq(Hz);Z'(a);Z''(b)", Z),
        ("f Hz;Y' (S);Y'' (S)", 1 / Z),
        ("Freq;Zreal;Zimg", Z),
        ("freq;reantenna_S11;imantenna_S11", S),
        ("freq;reZ0 R_S11;imZ0 R_S11".replace(" ", "_"), S),
        ("freq[Hz];re:Trc2_Z<-S11[Ohm];im:Trc2_Z<-S11[Ohm]", Z),
        ("f Hz;S1,1 (12)/real;S1,1 (12)/imag", S),
        ("f Hz;real_S11;imag_S11", S),
        ("f Hz;R (k Ω);X (k ohm)", Z / 1e3),
        ("f Hz;R kiloohms;X (kilo-ohms)", Z / 1e3),
        ("f Hz;R_p (ohm);X_p (ohm)", 1 / (1 / Z).real - 1j / (1 / Z).imag),
        ("f Hz;R shunt;X par", 1 / (1 / Z).real - 1j / (1 / Z).imag),
        ("f Hz;Trace A: Z real (ohm);Trace B: Z imag (ohm)", Z),
        ("f Hz;S11 re 50 ohm;S11 im 50 ohm", S),
        ("f Hz;S11 real re 50 ohm;S11 imag re 50 ohm", S),
        ("f Hz;Real avg;Imag avg", S),
        (
            "f Hz;Trace 1: Impedance: Magnitude (dB);Trace 2: Impedance: Phase (°)",
            20 * np.log10(abs(Z)) + 1j * np.angle(Z, True),
        ),
    ],
)
def test_instruments_spellings(headings, values, tmp_path):
    assert_allclose(read(tmp_path, headings, values.real, values.imag).z, Z, 1e-9)


def test_a_prime_is_no_magnitude(tmp_path):
    assert_allclose(
        read(tmp_path, "f Hz;Z';Phase (deg);Z''", Z.real, np.angle(Z, True), Z.imag).z, Z
    )
    with pytest.raises(smat.SmatError):
        read(tmp_path, "f Hz;Z';Phase (deg)", Z.real, np.angle(Z, True))


@pytest.mark.parametrize(
    "headings",
    [
        "R (furlong);X (furlong)",
        "R/cubit;X/cubit",
        "R normalized;X normalized",
        "Re(Z)/50;Im(Z)/50",
        "R (ohm) x1000;X (ohm) x1000",
        "R^2;X^2",
        "delta R (ohm);delta X (ohm)",
        "S11 real (mU);S11 imag (mU)",
        "S11 real std;S11 imag std",
        "sqrt S11 real;sqrt S11 imag",
        "Gain (dB);Phase (deg)",
        "output real;output imag",
        "R (mohm);X (mohm)",
        "R_k;X_k",
        "R (decaohms) 1;X (decaohms) 1",
        "|S11|²;S11 phase (rad)",
        "Re(1/Z);Im(1/Z)",
        "R/R0 [];X/R0 []",
        "R (p.u.);X (p.u.)",
        "R (ohm/m);X (ohm/m)",
        "cell:Re(Z);cell:-Im(Z)",
        "R ×10;X ×10",
        "R (ohm);X unsigned (ohm)",
        "Radiation resistance (ohm);Reactance (ohm)",
        "S11 real (75R);S11 imag (75R)",
        "S11 mag;S11 phase (pi rad)",
        "S11_ref75_real;S11_ref75_imag",
        "|Z| (ohm);Loss angle (deg)",
        "S11 mismatch loss (dB);S11 phase (deg)",
        "Impedance resistive (ohm);Phase (deg)",
    ],
)
def test_an_unknown_unit_or_operator_spoils_a_column(headings, tmp_path):
    with pytest.raises(smat.SmatError):
        read(tmp_path, f"f Hz;{headings}", abs(S.real), S.imag)


def test_plain_columns_come_before_labelled_ones(tmp_path):
    headings = "f Hz;S11 raw real;S11 raw imag;S11 real;S11 imag"
    load = read(tmp_path, headings, S.real / 2, S.imag / 2, S.real, S.imag)
    assert_allclose(load.z, Z, 1e-9)
    assert not load.notes
    with pytest.raises(smat.SmatError, match="give different loads"):
        read(
            tmp_path,
            headings.replace("S11 real;S11", "S11 new real;S11 new"),
            S.real / 2,
            S.imag / 2,
            S.real,
            S.imag,
        )


def test_a_labelled_reference_is_not_the_loads(tmp_path):
    load = read(tmp_path, "f Hz;S11 real;S11 imag;Z0 line (ohm)", S.real, S.imag, 75 + 0 * F)
    assert_allclose(load.z, Z, 1e-9)


def test_corrected_columns_that_go_unused_are_noted(tmp_path):
    headings = "f Hz;s11_real;s11_imag;s11_corrected_real;s11_corrected_imag"
    (note,) = read(tmp_path, headings, S.real, S.imag, S.real / 2, S.imag / 2).notes
    assert "not the corrected ones" in note


def test_a_label_that_could_matter_is_noted(tmp_path):
    (note,) = read(tmp_path, "f Hz;s11_raw_real;s11_raw_imag", S.real, S.imag).notes
    assert "'raw'" in note


@pytest.mark.parametrize(
    ("stated", "columns"),
    [
        ("Real/Imag", (S.real, S.imag)),
        ("Log/Phase", (20 * np.log10(abs(S)), np.angle(S, True))),
        ("R+jX", (Z.real, Z.imag)),
    ],
)
def test_a_format_in_a_title(stated, columns, tmp_path):
    titles = f"Meas Type;S11\nFormat;Smith;{stated}\n"
    assert_allclose(read(tmp_path, "Frequency;Formatted Data", *columns, titles=titles).z, Z, 1e-9)
    with pytest.raises(smat.SmatError):
        read(tmp_path, "Frequency;Formatted Data", *columns, titles=titles.replace("S11", "S21"))


NOISY = """[Version] 2.0
# GHz S MA{}
[Number of Ports] 2
[Two-Port Data Order] 21_12
[Reference] 75 75
[Network Data]
1 0.5 -40 4 140 0.01 60 0.4 -20
3 0.4 -100 2.5 90 0.02 45 0.3 -50
[Noise Data]
{}1 0.6 0.5 40 15
3 1.1 0.4 100 12
[End]
"""


def bare_amplifier(tmp_path, *fields):
    (tmp_path / "a.s2p").write_text(NOISY.format(*fields))
    return smat.match_amplifier(tmp_path / "a.s2p", 1e9, footprint="series 0R")


@pytest.mark.parametrize("option", ["", " R 50"])
def test_noise_is_referred_to_the_option_line(option, tmp_path):
    best = 0.5 * np.exp(1j * np.radians(40))
    factor = 10**0.06 + 4 * 15 / 50 * abs(best) ** 2 / abs(1 + best) ** 2
    found = bare_amplifier(tmp_path, option, "")
    assert found.amplifier.noise_figure_db == pytest.approx(10 * np.log10(factor))


@pytest.mark.parametrize("row", ["0.1 0.2 1.0 0 20\n", "0.1 0.2 ? 0 20\n"])
def test_one_bad_row_of_noise_is_left_out_alone(row, tmp_path):
    found = bare_amplifier(tmp_path, "", row)
    assert "1 of its 3 rows of noise data were left out" in found.notes[0]
    assert (
        found.amplifier.noise_figure_db
        == bare_amplifier(tmp_path, "", "").amplifier.noise_figure_db
    )


@pytest.mark.parametrize("entry", shared_entries("misread/expected.json"))
def test_what_was_misread(entry):
    path = shared(f"misread/{entry['file']}")
    if entry["type"] == "sweep":
        load = smat.read_load(path)
        assert (len(load.f), load.f[0]) == (entry["points"], entry["f0"])
        assert load.z[0] == pytest.approx(complex(*entry["z0"]), rel=1e-4)
    elif entry["type"] == "kit":
        parts = smat.read_kit(path).parts
        wanted = sorted(entry["parts"], key=lambda part: (part["kind"] == "C", part["value"]))
        for part, true in zip(parts, wanted, strict=True):
            assert (part.kind, part.value) == (true["kind"], pytest.approx(true["value"], rel=0.15))
            ohms, true_ohms = part.models[0].pi(np.array([1e8]))[0, 0], complex(*true["z_1e8"])
            if path.suffix == ".csv" and "names are free" in entry.get("note", ""):
                assert ohms.imag == pytest.approx(true_ohms.imag, rel=2e-3)  # it has a typical Q
            elif "ohm off" not in entry.get("note", ""):
                assert (part.name, ohms) == (true["name"], pytest.approx(true_ohms, rel=1e-3))
    else:
        found = smat.match_amplifier(path, 1e9, footprint="series 0R")
        assert found.amplifier.noise_figure_db == pytest.approx(1.1, abs=0.2)
