"""Provides the entry point of the `smat` command, and sets its exit status and messages."""

from __future__ import annotations

import codecs
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence

from smat._arguments.grammar import build_parser, parse_arguments
from smat._base.errors import SmatError, SmatWarning, UnrealizableError
from smat._base.writing import spelled


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Handle an encoding error by spelling the symbols in ASCII, such as "ohm" for Ω."""
    assert isinstance(error, UnicodeEncodeError)
    return spelled(error.object[error.start : error.end]), error.end


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 1 if unrealizable, and 2 for bad input."""
    codecs.register_error("smat-spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="smat-spell")
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except SmatError as error:
        print(f"smat: {error}", file=sys.stderr)
        return 1 if isinstance(error, UnrealizableError) else 2
    except KeyboardInterrupt:
        print("smat: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader has gone, as in `smat ... | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _run(argv: Sequence[str]) -> int:
    arguments = parse_arguments(argv)
    if not (arguments.version or arguments.command):
        build_parser().print_help(sys.stderr)
        return 2
    from smat._command import commands  # This is imported late, so --help need not wait for NumPy.

    if arguments.version:
        print(commands.version())
        return 0
    if arguments.command == "ui":
        from smat._page.server.launch import serve

        serve(arguments)
        return 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SmatWarning)  # The results carry these as notes.
            text, record = commands.COMMANDS[arguments.command](arguments)
    except UnrealizableError as error:
        if arguments.json:
            print(json.dumps({"realizable": False, "reason": str(error)}, indent=2))
        raise
    for note in record["notes"]:
        print(f"smat: note: {note}", file=sys.stderr)
    print(commands.dumps(record) if arguments.json else text)
    return 0
