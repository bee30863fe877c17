"""A long table is read as a short one is, whatever stands in its middle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import smat

F = np.linspace(1e8, 1e9, 3000)
Z = 30 + 1j * (F / 1e7 - 50)


def lines_of(mark):
    rows = [f"{f:.12g}{mark}{z.real:.12g}{mark}{z.imag:.12g}" for f, z in zip(F, Z, strict=True)]
    return ["A title", mark.join(["f(Hz)", "R", "X"]), *rows, "END"]


def read(lines, tmp_path):
    (tmp_path / "a.csv").write_text("\n".join(lines))
    return smat.read_load(tmp_path / "a.csv")


@pytest.mark.parametrize("mark", [",", ";", "\t", " ", ", "])
@pytest.mark.parametrize("extra", [[], [""], ["# a remark"], ["f(Hz),R,X"]])
def test_every_row_is_read(mark, extra, tmp_path):
    lines = lines_of(mark)
    lines[1500:1500] = [line.replace(",", mark) for line in extra]
    load = read(lines, tmp_path)
    assert_allclose(load.f, F, 1e-11)
    assert_allclose(load.z, Z, 1e-11)


@pytest.mark.parametrize("at", [10, 1500, 2990])
@pytest.mark.parametrize("row", ["{},30", "{},30,nan", "{},30,1,2"])
def test_a_damaged_row_is_named_by_its_line(at, row, tmp_path):
    lines = lines_of(",")
    lines[at] = row.format(F[at - 2])
    with pytest.raises(smat.SmatError, match=f"line {at + 1}\\b"):
        read(lines, tmp_path)


@pytest.mark.parametrize("at", [10, 1500, 2990])
def test_an_impossible_value_is_named_by_its_line(at, tmp_path):
    lines = lines_of(",")
    lines[1] = "f(Hz),|Z|,phase (deg)"
    lines[at] = f"{F[at - 2]},-30,0"
    with pytest.raises(smat.SmatError, match=f"line {at + 1}: a magnitude"):
        read(lines, tmp_path)
