"""Shows a status line for searches that take a while."""

from __future__ import annotations

import time
from typing import TextIO

_QUIET_SECONDS, _REFRESH_SECONDS = 1.0, 0.1


class StatusLine:
    """Shows progress on a terminal only, after the first second, and erases it at the end."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._width = stream, 0
        self._start = time.monotonic()
        self._due = self._start + _QUIET_SECONDS if stream.isatty() else float("inf")

    def __call__(self, activity: str) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _REFRESH_SECONDS
            self._show(f"{activity} ({now - self._start:.1f} s; Ctrl-C stops)")

    def _show(self, text: str) -> None:
        self._stream.write(f"\r{text:<{self._width}}\r")
        self._stream.flush()
        self._width = len(text)

    def __enter__(self) -> StatusLine:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._show("")
