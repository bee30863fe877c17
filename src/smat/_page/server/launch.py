"""Serves the page for `smat ui`, until it is interrupted."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import signal
import socket
import tempfile
import threading
import time
import warnings
import webbrowser
from argparse import Namespace
from pathlib import Path

from smat._arguments.grammar import input_names
from smat._base.arrays import whole
from smat._base.errors import SmatError, SmatWarning, UnrealizableError, excerpt
from smat._base.writing import as_path
from smat._page.calibration.actions import Logbook
from smat._page.calibration.stored import is_log_file
from smat._page.calibration.watcher import POLL_SECONDS, Watcher
from smat._page.state.form import LOAD, form_of, without
from smat._page.state.request import Request
from smat._page.state.snapshot import AT_THE_LOG, Fault
from smat._page.state.uploaded_files import UploadedFiles
from smat._page.state.workbench import Workbench

_EXTRA = ("starlette", "uvicorn", "plotly", "schemdraw")
# The command waits this long for bad input to show. Then the page opens, with the search running.
_PATIENCE_SECONDS = 5


def serve(arguments: Namespace) -> None:
    if not all(map(importlib.util.find_spec, _EXTRA)):
        raise SmatError(
            "the page needs the ui extra. Install smat again with [ui] after its wheel's name or "
            f"""its folder, as in pip install ".[ui]"; or pip install {" ".join(_EXTRA)}"""
        )
    folder = None if arguments.watch is None else as_path(arguments.watch)
    if folder and not os.path.isdir(folder):
        raise SmatError(f"there is no folder {excerpt(folder, 200)} to watch")
    if threading.current_thread() is threading.main_thread():
        # SIGTERM then unwinds as Ctrl-C does, so that the temporary files are removed.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        warnings.catch_warnings(),
        _listener(arguments.listen) as listener,
        tempfile.TemporaryDirectory(prefix="smat-", ignore_cleanup_errors=True) as uploads,
    ):
        warnings.simplefilter("ignore", SmatWarning)  # Results carry these as notes.
        workbench, logbook = opened(arguments, UploadedFiles(Path(uploads)))
        if folder:
            watching = Watcher(folder), workbench, logbook
            threading.Thread(target=_watch, args=watching, daemon=True).start()
        try:
            _run(listener, workbench, logbook, not arguments.no_browser)
        finally:
            workbench.cancel()


def opened(arguments: Namespace, uploads: UploadedFiles) -> tuple[Workbench, Logbook]:
    """Return the page's state for the command's arguments, with the first search started.

    Bad input is refused here, as `match` would refuse it.
    """
    form = form_of(arguments)
    names = {name.strip() for name in input_names(arguments)}
    # An instrument may soon save its next sweep under the same name.
    files = {
        name: uploads.copy_of(as_path(name))
        for name in names
        if os.path.lexists(os.path.expanduser(name))
    }
    workbench = Workbench(Request(form, files), uploads, arguments.watch)
    logbook = Logbook(workbench)
    if LOAD not in form:
        return workbench, logbook
    with workbench.lock:
        path = files.get(form[LOAD][0])
        if path and is_log_file(path):
            logbook.open_log(path)
            workbench.ask({**workbench.snapshot.request.form, **without(form, [LOAD])})
            return workbench, logbook  # Errors in a log can be corrected only on the page.
        workbench.match()
        search = workbench.search
    assert search is not None
    search.past_input.wait(_PATIENCE_SECONDS)
    if workbench.last_error and not isinstance(workbench.last_error, UnrealizableError):
        raise workbench.last_error
    return workbench, logbook


def _listener(port: int | None) -> socket.socket:
    """Return a socket that listens on the loopback address, at `port` or at any free one."""
    from smat._page.server.guard import LOOPBACK  # This needs the ui extra.

    # Unless the protocol is named, asyncio leaves Nagle's delay on, which costs 40 ms a reply.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    # On Windows, SO_REUSEADDR would let another program take the port over.
    sole_use = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
    listener.setsockopt(socket.SOL_SOCKET, sole_use, 1)
    try:
        listener.bind((LOOPBACK, whole(port or 0, "the port to listen on", 0, 65535)))
        listener.listen()
    except (OSError, SmatError) as error:
        listener.close()
        reason = error.strerror if isinstance(error, OSError) else error
        raise SmatError(f"cannot listen on port {port}: {reason}; leave --listen out") from None
    return listener


def _run(listener: socket.socket, workbench: Workbench, logbook: Logbook, browse: bool) -> None:
    import uvicorn  # These imports need the ui extra.

    from smat._page.server.guard import Guard, Keys
    from smat._page.server.routes import application

    keys = Keys(listener.getsockname()[1])
    app = Guard(application(workbench, logbook, keys.token), keys)
    config = uvicorn.Config(
        app, log_level="error", access_log=False, lifespan="off", ws="none", server_header=False,
        proxy_headers=False, timeout_graceful_shutdown=1,
    )  # fmt: skip
    print(f"The page is at {keys.address}\nCtrl-C stops it.", flush=True)
    if browse:  # It opens in a thread, because a browser in a terminal would not return.
        address = keys.one_time_address()
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    uvicorn.Server(config).run([listener])


def _watch(watcher: Watcher, workbench: Workbench, logbook: Logbook) -> None:
    """Poll the watched folder for ever, and pass each saved sweep to the logbook."""
    while True:
        for saved in watcher.poll(time.monotonic()):
            with workbench.lock:
                try:
                    logbook.take_saved(saved)
                except (SmatError, OSError) as error:
                    workbench.change(fault=Fault(AT_THE_LOG, str(error)))
        time.sleep(POLL_SECONDS)
