"""Detects the sweeps that an instrument's program saves in a folder, once they are complete."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from smat._page.state.uploaded_files import MAX_FILE_BYTES

POLL_SECONDS = 0.2
_QUIET_SECONDS = 0.6  # A file must stay unchanged for this long before it is read.
# The wait is longer for a file that ends within a line, or is shorter than the last one.
_DOUBTFUL_SECONDS = 5.0
_MOST_AT_FIRST = 8  # Of the files that are there at the start, only this many of the newest count.
_SWEEP = re.compile(r"(?i)[^.~].*\.(s[0-9]{1,2}p|ts|csv|tsv|txt|dat|cti|citi)")
_FEW_LINES = 10  # Complete files may differ by this many lines, in their headings.


class SavedFile(NamedTuple):
    """A file in the watched folder that appears to be complete."""

    name: str
    content: bytes | None  # None if it is too large
    continues: bool  # True if it is the last file of this name, with more appended


class _Stamp(NamedTuple):
    nanoseconds: int
    size: int


class _Digest(NamedTuple):
    size: int
    checksum: int


class Watcher:
    """Polls a folder for new and changed sweeps.

    No operating system reports that a file is complete, so it goes by the time and the contents.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        by_age = sorted(self._stamps().items(), key=lambda entry: entry[1])
        self._done = dict(by_age[:-_MOST_AT_FIRST])
        # This holds each changed file's latest stamp, and the time when that was first seen.
        self._changed: dict[str, tuple[_Stamp, float]] = {}
        self._digests: dict[str, _Digest] = {}
        self._usual_lines = 0

    def poll(self, now: float) -> Iterator[SavedFile]:
        """Yield the files that have newly become complete, oldest first. `now` is in seconds."""
        for name, stamp in sorted(self._stamps().items(), key=lambda entry: entry[1]):
            if self._done.get(name) == stamp or not stamp.size:
                continue
            last, since = self._changed.get(name, (None, now))
            if last != stamp:
                self._changed[name] = stamp, now
            elif now - since >= _QUIET_SECONDS:
                yield from self._if_whole(name, stamp, now - since)

    def _if_whole(self, name: str, stamp: _Stamp, quiet: float) -> Iterator[SavedFile]:
        """Yield a file that has been unchanged for `quiet` seconds, if it is complete and new."""
        if stamp.size > MAX_FILE_BYTES:
            self._done[name] = stamp
            yield SavedFile(name, None, False)
            return
        try:
            content = (self._folder / name).read_bytes()
        except OSError:  # On Windows, its writer may still hold it.
            return
        lines = len(content.splitlines())
        ends_a_line = content.rstrip(b"\0\t ").endswith((b"\n", b"\r"))
        looks_whole = ends_a_line and lines >= self._usual_lines - _FEW_LINES
        if len(content) != stamp.size or not (looks_whole or quiet >= _DOUBTFUL_SECONDS):
            return
        self._done[name] = stamp
        self._usual_lines = lines
        before = self._digests.get(name)
        self._digests[name] = digest = _Digest(len(content), zlib.crc32(content))
        if digest != before:
            continues = before is not None and zlib.crc32(content[: before.size]) == before.checksum
            yield SavedFile(name, content, continues)

    def _stamps(self) -> dict[str, _Stamp]:
        """Return each sweep file's time and size. Links are skipped, as they may lead anywhere."""
        stamps = {}
        try:
            with os.scandir(self._folder) as entries:
                for entry in entries:
                    if _SWEEP.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                        status = os.stat(entry)  # On Windows, the listing's own figures lag.
                        stamps[entry.name] = _Stamp(status.st_mtime_ns, status.st_size)
        except OSError:  # A file or a whole drive went away. The next poll tries again.
            pass
        return stamps
