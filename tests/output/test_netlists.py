"""Exported netlists in ngspice's other analyses."""

import re
import shutil
import subprocess

import pytest

import smat
from smat import Part

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
SERIES_L, SHUNT_L = Part("L", "series", 8e-9), Part("L", "shunt", 12e-9)
SERIES_C, SHUNT_C = Part("C", "series", 4e-12), Part("C", "shunt", 2e-12)
STUB = Part("shorted stub", "shunt", 70, delay=1e-10)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("q", [None, 40])
@pytest.mark.parametrize(
    ("parts", "volts"),
    [
        ([SERIES_L, SHUNT_C], 2.5),
        ([SHUNT_L, SERIES_L, SHUNT_L], 0),  # a loop of coils
        ([SERIES_C, SHUNT_C, SERIES_C], 0),  # a node with capacitors alone
        ([STUB, Part("line", "series", 40, delay=1e-10), STUB], 0),
    ],
)
def test_op_ac_and_tran_all_run(parts, volts, q, plain, tmp_path):
    ladder = smat.Ladder(parts, inductor_q=q, capacitor_q=q)
    netlist = smat.to_spice(ladder, name="front_end", plain=plain, band=1e9)
    assert "hertz" not in netlist or not plain
    deck = f"""bench
{netlist}
V1 e 0 dc 5 ac 1 sin(5 1 1G)
RS e a 50
X1 a b front_end
RL b 0 50
D1 0 b clamp
.model clamp D
.control
op
print v(b)
ac lin 1 1G 1G
print mag(v(b))
tran 20p 3n
print length(time)
quit
.endc
.end
"""
    (tmp_path / "bench.cir").write_text(deck, "utf-8")
    run = subprocess.run(
        ["ngspice", "-b", "bench.cir"], cwd=tmp_path, capture_output=True, text=True
    )
    assert not re.search("singular|error|abort|gmin", run.stdout + run.stderr, re.I), run.stderr
    bias, size, steps = map(float, re.findall(r"^\S+\) = (\S+)", run.stdout, re.M))
    assert bias == pytest.approx(
        volts, abs=0.1 if plain and q else 1e-4
    )  # a plain Q has ohms at DC
    assert 4 * size**2 == pytest.approx(ladder.gain(50, 1e9), abs=1e-4)
    assert steps > 100
