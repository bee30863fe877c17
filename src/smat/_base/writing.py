"""Writing files whole or not at all, and keeping users' text as text."""

from __future__ import annotations

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from smat._base.errors import SmatError, excerpt

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in (text := os.fsdecode(path)) or not text:
        raise SmatError(f"{excerpt(path)} is not a file name")
    return Path(os.path.expanduser(text))


def comment(text: str, mark: str) -> str:
    """One line of plain ASCII behind `mark`, whatever `text` holds."""
    for symbol, word in {"µ": "u", "μ": "u", "Ω": "ohm", "δ": "delta"}.items():
        text = text.replace(symbol, word)
    plain = re.sub(r"[^ -~]", "?", " ".join(text.split()))
    # To ngspice a trailing pair of backslashes continues the line.
    return f"{mark} {plain[:300].rstrip(chr(92) + ' ')}"


@contextlib.contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SmatError(f"cannot write {excerpt(path, 200)}: {error.strerror or error}") from None


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Nothing is replaced until every file has been written in full beside its target."""
    staged: list[tuple[Path, Path]] = []
    try:
        for path, content in contents.items():
            with _reporting(path):
                target = Path(os.path.realpath(path))
                if target.exists() and not target.is_file():
                    raise OSError("it is not a regular file")
                draft = target.with_name(f".smat-{secrets.token_hex(6)}.tmp")
                with draft.open("xb") as file:
                    staged.append((draft, target))
                    file.write(content)
                if target.exists():
                    shutil.copymode(target, draft)
        for draft, target in staged:
            with _reporting(target):
                draft.replace(target)
    finally:
        for draft, _ in staged:
            draft.unlink(missing_ok=True)
