"""Reads the files in a folder or a zip, or one alone, unpacking nothing to disk."""

from __future__ import annotations

import functools
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import NamedTuple

from smat._base.errors import SmatError, excerpt
from smat._reading.files.code_pages import decoded_name

MAX_FILES = 20_000
MAX_UNPACKED_BYTES = 512 << 20
MAX_NESTING = 2
_NAME_IS_UTF8 = 0x800


class Member(NamedTuple):
    """Holds one file's name, and a function that returns its bytes or raises SmatError."""

    name: str
    content: Callable[[], bytes]
    alone: bool = False  # whether the user named this file, and not a folder or a zip
    folder: str = ""  # its folder on disk; in a zip, the name includes the folder


class _Budget:
    """Counts files and unpacked bytes, and raises when either passes its limit."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = 0
        self.bytes = 0

    def spend(self, size: int) -> None:
        self.files += 1
        self.bytes += size
        if self.files > MAX_FILES or self.bytes > MAX_UNPACKED_BYTES:
            raise SmatError(
                f"{excerpt(self.path, 200)} holds more than the limit of {MAX_FILES:,} files or "
                f"{MAX_UNPACKED_BYTES >> 20} MiB unpacked; give the family that you need"
            )


def members(path: Path, suffixes: tuple[str, ...]) -> list[Member]:
    """Return the files at `path` that have these suffixes, in order of name.

    A file that is `path` itself may have any suffix. The limits are checked before any file is
    parsed.
    """
    budget = _Budget(path)
    found: list[Member] = []
    try:
        for file in _walk(path) if path.is_dir() else [path]:
            if file.suffix.lower() == ".zip":
                found += _unzipped(file.name, file, suffixes, budget, 1)
            elif file == path or (_wanted(file.name, suffixes) and file.is_file()):
                if not file.is_file():
                    raise OSError("it is not a regular file")
                budget.spend(file.stat().st_size)
                content = functools.partial(_content, file.read_bytes)
                found.append(
                    Member(
                        decoded_name(os.fsencode(file.name)),
                        content,
                        file == path,
                        str(file.parent),
                    )
                )
    except OSError as error:
        raise SmatError(f"cannot read {excerpt(path, 200)}: {error.strerror or error}") from None
    return found


def _walk(folder: Path) -> Iterator[Path]:
    for root, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(root, name) for name in sorted(names))


def _wanted(name: str, suffixes: tuple[str, ...]) -> bool:
    file = PurePath(name)
    return file.suffix.lower() in suffixes and not file.name.startswith((".", "~$"))


def _content(read: Callable[[], bytes]) -> bytes:
    try:
        return read()
    except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise SmatError(f"cannot read it: {error}") from None


def _unzipped(
    name: str, source: Path | io.BytesIO, suffixes: tuple[str, ...], budget: _Budget, depth: int
) -> Iterator[Member]:
    """Yield the wanted files in a zip, and in zips within it. The outermost has `depth` 1."""
    try:
        archive = zipfile.ZipFile(source)
    except zipfile.BadZipFile:
        yield _unreadable(name, "it is not a sound zip", alone=source == budget.path)
        return
    with archive:
        entries = [e for e in archive.infolist() if _wanted(e.filename, (*suffixes, ".zip"))]
        for entry in entries:
            budget.spend(entry.file_size)
        for entry in sorted(entries, key=lambda entry: entry.filename):
            name = _name_of(entry).replace("\\", "/")
            try:
                content = _content(functools.partial(_stated_bytes, archive, entry))
            except SmatError as error:
                yield _unreadable(name, str(error))
                continue
            if not name.lower().endswith(".zip"):
                yield Member(name, functools.partial(bytes, content))
            elif depth < MAX_NESTING:
                yield from _unzipped(name, io.BytesIO(content), suffixes, budget, depth + 1)
            else:
                yield _unreadable(name, "zips nest too deep")


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Return a zip entry's name, correctly decoded.

    Unless the zip marks a name as UTF-8, it is in its maker's code page, which `zipfile` reads as
    cp437.
    """
    if entry.flag_bits & _NAME_IS_UTF8 or entry.filename.isascii():
        return entry.filename
    return decoded_name(entry.filename.encode("cp437", "replace"))


def _stated_bytes(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Unpack an entry, but no more of it than its stated size, which the budget has counted."""
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise OSError("its compression is not deflate")  # The others unpack without a bound.
    with archive.open(entry) as file:
        return file.read(entry.file_size)


def _unreadable(name: str, reason: str, alone: bool = False) -> Member:
    """Return a member that raises SmatError with `reason` when its content is asked for."""

    def refuse() -> bytes:
        raise SmatError(reason)

    return Member(name, refuse, alone)
