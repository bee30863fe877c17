"""Private copies of the files that reach the page."""

from __future__ import annotations

import filecmp
import re
import tempfile
from collections.abc import Container, Mapping
from pathlib import Path, PurePosixPath

from smat._base.errors import SmatError, printable
from smat._reading.files.decoding import MAX_BYTES

Files = Mapping[str, Path]  # by the names that the fields use
MAX_FILE_BYTES = 64 << 20
_LONGEST_NAME = 200  # bytes; a file system allows 255
_FORBIDDEN = re.compile(r'[\\/:*?"<>|]')  # on some system
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[0-9]|lpt[0-9]) *(\.|$)")  # on Windows


class UploadedFiles:
    """A copy never changes, so whatever was read from it stays true."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._origins: dict[Path, Path] = {}

    def copy_of(self, origin: Path) -> Path:
        """A folder, a pipe or what cannot be read stays where it is, and its reader says why."""
        try:
            is_copied = origin.is_file() and origin.stat().st_size <= MAX_BYTES
            return self.put(origin.name, origin.read_bytes(), origin) if is_copied else origin
        except OSError:
            return origin

    def is_as_on_disk(self, path: Path) -> bool:
        """Whether the file that this is a copy of is still the same. An upload has none."""
        if not path.is_relative_to(self._folder):
            return True
        try:
            return path in self._origins and filecmp.cmp(path, self._origins[path], shallow=False)
        except OSError:
            return False

    def put(self, name: str, content: bytes, origin: Path | None = None) -> Path:
        """The copy keeps the name as far as it can, since readers go by it."""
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
    """A name that stays one item in a field that lists several."""
    return re.sub("[,;]", "_", printable(name)).strip() or "file"


def unused(name: str, taken: Container[str]) -> str:
    """With a number before its ending, if need be."""
    ending = PurePosixPath(name).suffix
    number = 1
    numbered = name
    while numbered in taken:
        number += 1
        numbered = f"{name.removesuffix(ending)} ({number}){ending}"
    return numbered
