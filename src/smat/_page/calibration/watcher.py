"""Notices the sweeps that an instrument's program saves in a folder, once they are whole."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from smat._page.state.uploaded_files import MAX_FILE_BYTES

POLL_SECONDS = 0.2
_QUIET_SECONDS = 0.6  # for which a file must not have changed
_DOUBTFUL_SECONDS = 5.0  # the same, where it ends within a line or is shorter than the last
_MOST_AT_FIRST = 8  # of the files that were there before: the newest
_SWEEP = re.compile(r"(?i)[^.~].*\.(s[0-9]{1,2}p|ts|csv|tsv|txt|dat|cti|citi)")
_FEW_LINES = 10  # a heading's worth


class Saved(NamedTuple):
    name: str
    content: bytes | None  # None if it is too large
    continues: bool  # whether it is what this name last brought, grown longer


class _Stamp(NamedTuple):
    nanoseconds: int
    size: int


class _Taken(NamedTuple):
    size: int
    checksum: int


class Watcher:
    """No system tells that a file is complete, so it goes by the time and the contents."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        by_age = sorted(self._stamps().items(), key=lambda entry: entry[1])
        self._done = dict(by_age[:-_MOST_AT_FIRST])
        self._changed: dict[str, tuple[_Stamp, float]] = {}  # and when that was first seen
        self._taken: dict[str, _Taken] = {}
        self._usual_lines = 0

    def poll(self, now: float) -> Iterator[Saved]:
        """The oldest first. `now` is in seconds."""
        for name, stamp in sorted(self._stamps().items(), key=lambda entry: entry[1]):
            if self._done.get(name) == stamp or not stamp.size:
                continue
            last, since = self._changed.get(name, (None, now))
            if last != stamp:
                self._changed[name] = stamp, now
            elif now - since >= _QUIET_SECONDS:
                yield from self._if_whole(name, stamp, now - since)

    def _if_whole(self, name: str, stamp: _Stamp, quiet: float) -> Iterator[Saved]:
        if stamp.size > MAX_FILE_BYTES:
            self._done[name] = stamp
            yield Saved(name, None, False)
            return
        try:
            content = (self._folder / name).read_bytes()
        except OSError:  # on Windows, its writer still holds it
            return
        lines = len(content.splitlines())
        ends_a_line = content.rstrip(b"\0\t ").endswith((b"\n", b"\r"))
        looks_whole = ends_a_line and lines >= self._usual_lines - _FEW_LINES
        if len(content) != stamp.size or not (looks_whole or quiet >= _DOUBTFUL_SECONDS):
            return
        self._done[name] = stamp
        self._usual_lines = lines
        before = self._taken.get(name)
        self._taken[name] = taken = _Taken(len(content), zlib.crc32(content))
        if taken != before:
            continues = before is not None and zlib.crc32(content[: before.size]) == before.checksum
            yield Saved(name, content, continues)

    def _stamps(self) -> dict[str, _Stamp]:
        """Of its own files alone: a link may lead anywhere."""
        stamps = {}
        try:
            with os.scandir(self._folder) as entries:
                for entry in entries:
                    if _SWEEP.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                        status = os.stat(entry)  # a listing's own figures lag on Windows
                        stamps[entry.name] = _Stamp(status.st_mtime_ns, status.st_size)
        except OSError:  # a file, or a whole drive, went away; the next poll tries again
            pass
        return stamps
