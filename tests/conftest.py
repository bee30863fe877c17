import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import smat
from smat._machine import kernels

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which share the cores
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_modifyitems(config, items):
    """The slow tests run only when they are asked for, by -m slow or with the full tests."""
    if config.option.markexpr or os.environ.get("SMAT_FULL_TESTS"):
        return
    config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
    items[:] = [item for item in items if not item.get_closest_marker("slow")]


def seeds(quick, full):
    """A few in every run, and all of them with SMAT_FULL_TESTS=1."""
    return range(full if os.environ.get("SMAT_FULL_TESTS") else quick)


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent: other projects' data is not kept here")
    return SHARED / name


def shared_entries(name, quick=None):
    """Parameters from a JSON list in ../shared, or one that skips. `quick` is as in `seeds`."""
    if not (SHARED / name).exists():
        return [pytest.param(None, marks=pytest.mark.skip(f"../shared/{name} is absent"))]
    entries = json.loads((SHARED / name).read_text())
    if isinstance(entries, dict):
        entries = [{"file": file, **entry} for file, entry in entries.items()]
    entries = entries[: len(seeds(quick or len(entries), len(entries)))]
    return [pytest.param(entry, id=entry.get("file") or entry.get("load")) for entry in entries]


def case_load(case):
    name = case["load"]
    return smat.read_load(shared(f"loads/{name}") if name.endswith(".s1p") else name)


@pytest.fixture(params=kernels.instruction_sets())
def isa(request):
    before = kernels.instruction_set()
    kernels.use_instruction_set(request.param)
    yield request.param
    kernels.use_instruction_set(before)


@pytest.fixture
def quick_compiler(monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O0 -g0")


@pytest.fixture
def threads():
    before = smat.get_threads()
    yield smat.set_threads
    smat.set_threads(before)
