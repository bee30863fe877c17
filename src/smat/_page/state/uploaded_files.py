"""Keeps private copies of the files that are given to the page."""

from __future__ import annotations

import filecmp
import re
import tempfile
from collections.abc import Container, Mapping
from pathlib import Path, PurePosixPath

from smat._base.errors import SmatError, printable
from smat._reading.files.decoding import MAX_BYTES

Files = Mapping[str, Path]  # The keys are the names that the fields use.
MAX_FILE_BYTES = 64 << 20
_LONGEST_NAME = 200  # This is in bytes, of which a file system allows 255.
_FORBIDDEN = re.compile(r'[\\/:*?"<>|]')  # Some file system forbids each of these.
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[0-9]|lpt[0-9]) *(\.|$)")  # Windows reserves these.


class UploadedFiles:
    """A folder of copies of input files. A copy never changes, so results read from it hold."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._origins: dict[Path, Path] = {}

    def copy_of(self, origin: Path) -> Path:
        """Copy a file, and return the path of the copy.

        For a folder, a pipe, or a file that is too large or unreadable, return `origin` itself. Its
        reader will then say what is wrong.
        """
        try:
            is_copied = origin.is_file() and origin.stat().st_size <= MAX_BYTES
            return self.put(origin.name, origin.read_bytes(), origin) if is_copied else origin
        except OSError:
            return origin

    def is_as_on_disk(self, path: Path) -> bool:
        """Return whether a copy still equals its original on disk. An upload has no original."""
        if not path.is_relative_to(self._folder):
            return True
        try:
            return path in self._origins and filecmp.cmp(path, self._origins[path], shallow=False)
        except OSError:
            return False

    def put(self, name: str, content: bytes, origin: Path | None = None) -> Path:
        """Store `content` as a new file, and return its path.

        The file keeps as much of `name` as it can, since readers go by the name. `origin` is the
        file on disk that it came from, if any.
        """
        own = _FORBIDDEN.sub("_", printable(PurePosixPath(name.replace("\\", "/")).name))
        own = own.encode()[-_LONGEST_NAME:].decode(errors="ignore").rstrip(". ")
        try:
            folder = Path(tempfile.mkdtemp(dir=self._folder))
            path = folder / (f"_{own}" if not own or _DEVICE.match(own) else own)
            path.write_bytes(content)
        except OSError as error:
            raise SmatError(f"cannot keep a copy of the file: {error.strerror}") from None
        if origin:
            self._origins[path] = origin
        return path


def too_large(what: str = "the file") -> SmatError:
    return SmatError(f"{what} is larger than the page's limit of {MAX_FILE_BYTES >> 20} MiB")


def listable(name: str) -> str:
    """Return a name without separators, so that it stays one item in a field that lists several."""
    return re.sub("[,;]", "_", printable(name)).strip() or "file"


def unused(name: str, taken: Container[str]) -> str:
    """Return `name`, with a number before its suffix if it is already `taken`."""
    ending = PurePosixPath(name).suffix
    number = 1
    numbered = name
    while numbered in taken:
        number += 1
        numbered = f"{name.removesuffix(ending)} ({number}){ending}"
    return numbered
