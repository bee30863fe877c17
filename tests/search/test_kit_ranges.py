"""A built-in kit's parts hold over a range of frequencies, whatever the kit is called."""

from dataclasses import replace

import pytest
from synthetic import write_table

import smat

CHIPS = smat.read_kit("0402")


@pytest.mark.parametrize(
    "kit",
    [CHIPS, replace(CHIPS, name="mine"), smat.Kit("some", CHIPS.parts[::7])],
    ids=["whole", "renamed", "picked"],
)
def test_the_range_goes_with_the_parts(kit):
    with pytest.raises(smat.SmatError, match="0402 is typical of 1 MHz to 12 GHz only"):
        smat.match("20 + 1nH", "20GHz", 2, kit=kit)


def test_a_name_alone_sets_no_range(tmp_path):
    kit = smat.read_kit(write_table(tmp_path / "typical hf, mine.csv"))
    assert smat.match("20 + 1nH", "900MHz", 2, kit=kit).worst_gain > 0.9
