"""A result prints its notes, and the command prints each once."""

from pathlib import Path

import pytest

import smat
from smat._command.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"
RESULTS = {
    "match": lambda: smat.match(50, "900MHz", footprint="series 100"),
    "ports": lambda: smat.match_ports(
        EXAMPLES / "antenna_pair.s2p", {1: "1.58GHz"}, footprint="series 500"
    ),
    "amplifier": lambda: smat.match_amplifier(EXAMPLES / "transistor.s2p", "2.4GHz", 1),
    "fit": lambda: smat.fit(EXAMPLES / "antenna.s1p", "800-940MHz", order=1),
    "design": lambda: smat.design(EXAMPLES / "antenna.s1p", order=2, band="863-870MHz"),
}


@pytest.mark.filterwarnings("ignore::smat.SmatWarning")
@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_ends_with_its_notes(kind):
    found = RESULTS[kind]()
    assert found.notes
    assert str(found).splitlines()[-len(found.notes) :] == [f"Note: {n}" for n in found.notes]


def test_no_notes_add_no_lines():
    found = smat.match(50, "900MHz", 1)
    assert "Note" not in str(found)
    assert str(found) == str(found).rstrip()


def test_the_command_prints_a_note_once_and_to_standard_error(capsys):
    assert main(["match", "50", "--band", "900MHz", "--footprint", "series 100"]) == 0
    printed = capsys.readouterr()
    assert printed.err.count("with no parts") == 1
    assert "with no parts" not in printed.out
