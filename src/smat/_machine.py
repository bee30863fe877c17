"""Sets how the kernels use the processor: the instruction set and the threads."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from smat import _kernels as kernels
from smat._base.arrays import whole
from smat._base.errors import SmatError, excerpt

__all__ = ["get_threads", "instruction_set", "kernels", "set_threads"]

MAX_THREADS = 256
_QUOTA_FILES = {"": ["cpu.max"], "cpu": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}


def instruction_set() -> str:
    """Name the kernels in use: ``"avx512"``, ``"avx2"`` or ``"portable"``.

    The best that the processor has is chosen at first use, unless the environment variable
    ``SMAT_ISA`` names another.
    """
    return kernels.instruction_set()


def get_threads() -> int:
    """Return the most threads that one call may use."""
    return kernels.get_threads()


def set_threads(count: int | None) -> None:
    """Set the most threads that one call may use, for the whole process.

    Results do not depend on it. Calls shorter than about 0.4 ms use one thread regardless.

    Parameters
    ----------
    count : int or None
        From 1 to 256. None restores the default: ``SMAT_NUM_THREADS``, else
        ``OMP_NUM_THREADS``, else the number of cores that the process may run on,
        within its container's quota.
    """
    count = _default_threads() if count is None else count
    kernels.set_threads(whole(count, "the thread count", 1, MAX_THREADS))


def _default_threads() -> int:
    if asked := os.environ.get("SMAT_NUM_THREADS", "").strip():
        if not asked.isdecimal():
            raise SmatError(f"SMAT_NUM_THREADS must be a whole number, not {excerpt(asked)}")
        return int(asked)
    # joblib and Dask set this in their workers, so that libraries do not oversubscribe.
    # In a list of counts, the first is for the outermost level.
    shared = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if shared.isdecimal() and int(shared):
        return min(int(shared), MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):  # Windows and macOS lack it.
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min(cores, _quota(), MAX_THREADS)


def _quota(root: str = "/sys/fs/cgroup", memberships: str = "/proc/self/cgroup") -> int:
    """Return how many cores' worth of time the process's cgroup and its ancestors allow."""
    cores = MAX_THREADS
    for files in _quota_files(Path(root), Path(memberships)):
        with contextlib.suppress(OSError, ValueError):  # The file is absent, or says "max".
            time, period = map(int, " ".join(file.read_text() for file in files).split())
            if time > 0 and period > 0:
                cores = min(cores, -(-time // period))
    return cores


def _quota_files(root: Path, memberships: Path) -> Iterator[list[Path]]:
    """Yield the CPU quota files of the process's cgroup and each ancestor, in cgroups v2 and v1.

    The root is included, as a container may see its own group there.
    """
    groups = {}  # This maps each controller to its group. Version 2 names no controller.
    with contextlib.suppress(OSError, ValueError):
        for line in memberships.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups.update(dict.fromkeys(controllers.split(","), path))
    for controller, names in _QUOTA_FILES.items():
        process_group = Path(groups.get(controller, "").lstrip("/"))
        for group in (process_group, *process_group.parents):
            yield [root / controller / group / name for name in names]


set_threads(None)
if os.environ.get("SMAT_ISA"):
    kernels.use_instruction_set(os.environ["SMAT_ISA"])
