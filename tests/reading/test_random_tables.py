"""A table with any headings is read right or refused, and never misread."""

import numpy as np
import pytest
from conftest import seeds
from numpy.testing import assert_allclose

import smat

pytestmark = pytest.mark.filterwarnings("ignore::smat.SmatWarning")
F = np.linspace(1e8, 9e8, 17)
Z = smat.read_load("30 + 40nH + 4pF").impedance(F)
S, Y = (Z - 50) / (Z + 50), 1 / Z
FREQUENCIES = {"Frequency (Hz)": F, "freq [MHz]": F / 1e6, "f/GHz": F / 1e9, "Freq_kHz": F / 1e3}
KNOWN = [
    {"Re(S11)": S.real, "Im(S11)": S.imag},
    {"S11 (dB)": 20 * np.log10(abs(S)), "S11 phase (deg)": np.angle(S, True)},
    {"|S11|": abs(S), "S11 angle (rad)": np.angle(S)},
    {"R (ohm)": Z.real, "X (ohm)": Z.imag},
    {"R (kohm)": Z.real / 1e3, "X (kohm)": Z.imag / 1e3},
    {"|Z| (ohm)": abs(Z), "Z phase (deg)": np.angle(Z, True)},
    {"G (mS)": Y.real * 1e3, "B (mS)": Y.imag * 1e3},
]
UNKNOWN = [
    {"first": Z.real, "second": Z.imag},
    {"R (furlong)": Z.real / 7, "X (furlong)": Z.imag / 7},
    {"Re(S21)": S.real / 2, "Im(S21)": S.imag / 2},
    {"Re(S11)": S.real},
]
EXTRA = {
    "VSWR": (1 + abs(S)) / (1 - abs(S)),
    "Index": np.arange(17),
    "Temperature (C)": np.linspace(20, 21, 17),
    "Group delay (ns)": np.linspace(0.4, 0.1, 17),
    "S21 (dB)": np.linspace(-3, -9, 17),
    "Reflected power (%)": 100 * abs(S) ** 2,
}


@pytest.mark.parametrize("seed", seeds(120, 2000))
def test_a_random_table(seed, tmp_path):
    random = np.random.default_rng(seed)
    pair, unit = random.choice(KNOWN + UNKNOWN), random.choice(list(FREQUENCIES))
    extras = {name: EXTRA[name] for name in random.permutation(list(EXTRA))[: random.integers(4)]}
    columns = {unit: FREQUENCIES[unit], **pair, **extras}
    names = random.permutation(list(columns)) if seed % 2 else list(columns)
    path, delimiter = tmp_path / "table.csv", random.choice([",", ";", "\t"])
    rows = np.column_stack([columns[name] for name in names])
    np.savetxt(path, rows, "%.12g", delimiter, header=delimiter.join(names), comments="")
    if any(pair is known for known in KNOWN):
        assert_allclose(smat.read_load(path).impedance(F[1:-1]), Z[1:-1], 1e-8)
    else:
        with pytest.raises(smat.SmatError):
            smat.read_load(path)
