"""Runs a long call in its own thread, where it reports its progress and can be cancelled."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable
from typing import Generic, TypeVar

from smat._base.errors import SmatError
from smat._page.state.request import ProgressCallback

T = TypeVar("T")


class _CancelledError(Exception):
    pass


class BackgroundSearch(Generic[T]):
    """A call of `work` in a background thread.

    `work` gets a callback to report its progress, which raises once the search is cancelled.
    `finish` then gets this search, and what `work` returned or the error that it raised.
    """

    def __init__(
        self,
        work: Callable[[ProgressCallback], T],
        finish: Callable[[BackgroundSearch[T], T | SmatError], None],
    ) -> None:
        self._work = work
        self._finish = finish
        self._activity = "reading"
        self._start = time.monotonic()
        self._is_cancelled = False
        self.past_input = threading.Event()  # This is set once any bad input would have raised.

    def start(self) -> None:
        threading.Thread(target=self._run, daemon=True).start()

    def cancel(self) -> None:
        self._is_cancelled = True

    @property
    def progress(self) -> str:
        return f"{self._activity} ({time.monotonic() - self._start:.1f} s)"

    def _report(self, activity: str) -> None:
        if self._is_cancelled:
            raise _CancelledError
        self._activity = activity or "searching"
        self.past_input.set()

    def _run(self) -> None:
        try:
            self._finish(self, self._outcome())
        except _CancelledError:
            pass
        finally:
            self.past_input.set()

    def _outcome(self) -> T | SmatError:
        try:
            return self._work(self._report)
        except _CancelledError:
            raise
        except SmatError as error:
            return error
        except Exception as error:  # Even after a bug, the page must not wait for ever.
            traceback.print_exc()
            return SmatError(f"smat failed with {error!r}; its terminal has the details")
