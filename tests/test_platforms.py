"""Machines and settings that differ from the usual."""

import decimal
import os
import subprocess
import sys

import pytest

import smat
from smat._machine import _quota


def run(program, **environment):
    own = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, env=own | environment, capture_output=True, check=True).stdout


def test_nested_openmp_counts_give_their_first():
    assert run("import smat; print(smat.get_threads())", OMP_NUM_THREADS="1,1").strip() == b"1"


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, 256),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 256),
        ({"own": "0::/a/b", "a/b/cpu.max": "300000 100000", "c/cpu.max": "1 100000"}, 3),
        ({"own": "0::/a/b", "a/b/cpu.max": "max 100000", "a/cpu.max": "200000 100000"}, 2),
        ({"own": "0::/a", "a/cpu.max": "800000 100000", "cpu.max": "400000 100000"}, 4),
        ({"own": "0::/docker/unseen", "cpu.max": "100000 100000"}, 1),
        (
            {
                "own": "5:cpuset:/\n3:cpu,cpuacct:/job\n0::/",
                "cpu/job/cpu.cfs_quota_us": "250000",
                "cpu/job/cpu.cfs_period_us": "100000",
            },
            3,
        ),
    ],
)
def test_a_containers_quota_limits_the_threads(files, cores, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert _quota(str(tmp_path), str(tmp_path / "own")) == cores


def test_results_print_in_a_narrow_encoding():
    program = "import smat; m = smat.match('20 + 9uH', '1-2MHz', 2); print(m, m.ladder, *m.parts)"
    program += "; print(smat.design('50 || 1nF', 3, cutoff=1e6, transformer=True))"
    printed = run(program, PYTHONIOENCODING="cp1252")
    assert b"Source      50 ohm" in printed
    assert b"Worst gain" in printed


def test_the_callers_decimal_context_changes_nothing():
    def results():
        load = "2.3H + (1.2F || 1)"
        found = smat.design(load, 4, cutoff="1rad/s", source=1, transformer=True)
        gain = smat.Rational([1], [1, 0, 0, 0, 1])
        traps = smat.synthesize(smat.Rational([2, 1, 1], [2, 0, 1]))
        return str(found), smat.reflection_from_gain(gain)(1j), traps, str(smat.match(load, 0.1, 2))

    expected = results()
    with decimal.localcontext(decimal.Context(3, traps=[decimal.FloatOperation, decimal.Inexact])):
        assert results() == expected


def test_a_search_runs_on_a_small_stack():
    program = "import smat, threading; threading.stack_size(256 * 1024); smat.match(75, 1e6, 1)\n"
    program += (
        "work = lambda: print(smat.match('20 + 9nH', '0.9-1GHz', 6, kit='0402').worst_gain)\n"
    )
    assert float(run(program + "threading.Thread(target=work).start()")) > 0.8


def test_the_limit_does_not_depend_on_the_blas_kernel():
    program = "import smat; print(smat.limit('0.01 + 1pF', (1e6, 1000000.4)))"
    own, oldest = (float(run(program, **core)) for core in ({}, {"OPENBLAS_CORETYPE": "Nehalem"}))
    assert own == pytest.approx(oldest, abs=1e-5)
