"""Writes files whole or not at all, and makes text safe to print or to embed."""

from __future__ import annotations

import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from smat._base.errors import SmatError, excerpt

PathLike = str | os.PathLike[str]
_SPELLED = {"Ω": "ohm", "µ": "u", "μ": "u", "ρ": "rho", "δ": "delta", "Γ": "Gamma", "ω": "w"}
_SPELLED |= {"±": "+/-", "°": " deg", "…": "..."}


def as_path(path: object) -> Path:
    """Return a file name as a path with "~" expanded, or raise if it is not a name."""
    text = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    if not text or "\0" in text:
        raise SmatError(f"{excerpt(path)} is not a file name")
    return Path(os.path.expanduser(text))


def spelled(text: str) -> str:
    """Spell symbols in ASCII, such as "ohm" for Ω. Any other character becomes "?"."""
    return "".join(_SPELLED.get(letter, "?") for letter in text)


def encodable(text: str) -> str:
    """Return the text with ASCII spellings for the symbols that standard output cannot encode.

    That happens when Windows redirects it, for example.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return re.sub(
        r"[^\0-~]",
        lambda found: found[0] if found[0].encode(encoding, "ignore") else spelled(found[0]),
        text,
    )


def comment(text: str, mark: str) -> str:
    """Return `text` as a one-line ASCII comment that starts with `mark`, whatever it holds."""
    plain = re.sub(r"[^ -~]", lambda found: spelled(found[0]), " ".join(text.split()))
    # To ngspice a trailing pair of backslashes continues the line.
    return f"{mark} {plain[:300].rstrip(chr(92) + ' ')}"


@contextlib.contextmanager
def _reporting(path: Path) -> Iterator[None]:
    """Turn an OSError within the context into a SmatError that names `path`."""
    try:
        yield
    except OSError as error:
        raise SmatError(f"cannot write {excerpt(path, 200)}: {error.strerror or error}") from None


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write several files, replacing none until each has been written in full beside its target."""
    staged: list[tuple[Path, Path]] = []
    try:
        for path, content in contents.items():
            with _reporting(path):
                target = Path(os.path.realpath(path))
                if target.exists() and not target.is_file():
                    raise OSError("it is not a regular file")
                if os.name == "nt" and target.exists() and not os.access(target, os.W_OK):
                    raise OSError("it is read-only")  # Windows would refuse to replace it.
                draft = target.with_name(f".smat-{os.urandom(6).hex()}.tmp")
                with draft.open("xb") as file:
                    staged.append((draft, target))
                    file.write(content)
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
        for draft, target in staged:
            with _reporting(target):
                draft.replace(target)
    finally:
        for draft, _ in staged:
            with contextlib.suppress(OSError):  # Most are gone, having replaced their targets.
                draft.chmod(stat.S_IWRITE)  # Windows deletes no read-only file.
                draft.unlink()
