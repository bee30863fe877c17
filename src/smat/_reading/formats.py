"""Recognises a file's format, and hands the file to the reader for it."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

from smat._base.errors import SmatError
from smat._reading.files.decoding import count_rows, read_chunks
from smat._reading.sweep import MAX_POINTS, Sweep
from smat._reading.touchstone.lines import looks_like_touchstone, ports_in_name
from smat._reading.touchstone.matrices import read_touchstone

_DATASETS = {r"\s*<Qucs Dataset": "Qucs", r"(?:\s*[#!].*\n)*\s*CITIFILE\b": "CITI"}
_UNREAD = {
    r"(?s:.*\n)?\s*BEGIN +[A-Z]*(?:DATA|BLOCK)\w*\s": "an MDIF file",
    r"\s*<[?!A-Za-z]": "XML or HTML",
    r"\s*\[\s*[{\[]": "JSON",
    r"Title:.*\n(?:.*\n){0,3}Plotname:": "a SPICE raw file",
    r"(?s:.{0,2000})NUMERICAL ELECTROMAGNETICS CODE": "NEC's output",
}


class JsonObjectError(SmatError):
    """The file is a JSON object. It is no sweep, but may be a stored board."""


def read_file(
    path: Path, port: int, columns: str | Sequence[str] | None, z0: float | None
) -> Sweep:
    """Read a sweep from a Touchstone file, a text table, a Qucs dataset or a CITIfile.

    `port`, `columns` and `z0` are as in `read_load`. Only a table is reduced to `port` here.
    """
    chunks = read_chunks(path)
    head = next(chunks)
    if re.match(r'\s*\{\s*"', head[:5000]):
        raise JsonObjectError("it is JSON, which is no sweep. Export one as Touchstone or CSV")
    most_rows = MAX_POINTS * _lines_for_each_point(head, path.suffix)
    if count_rows(path, most_rows) > most_rows:
        raise SmatError(
            f"it has more than the limit of {MAX_POINTS:,} points; export a coarser sweep"
        )
    chunks = itertools.chain([head], chunks)
    for pattern, dataset in _DATASETS.items():
        if re.match(pattern, head[:10_000], re.IGNORECASE):
            if columns is not None:
                raise SmatError("this dataset names its own variables; leave columns out")
            return _read_table("".join(chunks), dataset, None, port, z0)
    for pattern, name in _UNREAD.items():
        if re.match(pattern, head[:5000]):
            raise SmatError(
                f"it is {name}, which is not read. Export the sweep as Touchstone or CSV"
            )
    if columns is None and looks_like_touchstone(head, path.suffix):
        if z0 is not None:
            raise SmatError("a Touchstone file states its own reference; leave z0 out")
        return read_touchstone(chunks, path.suffix)
    return _read_table("".join(chunks), None, columns, port, z0)


def _read_table(
    text: str, dataset: str | None, columns: str | Sequence[str] | None, port: int, z0: float | None
) -> Sweep:
    # These are slow to import, and Touchstone needs none of them.
    from smat._reading.datasets import read_citi, read_qucs
    from smat._reading.tables.delimited import read_delimited
    from smat._reading.tables.table import sweep_of

    readers = {"Qucs": read_qucs, "CITI": read_citi}
    return sweep_of(readers[dataset](text) if dataset else read_delimited(text, columns), port, z0)


def _lines_for_each_point(head: str, suffix: str) -> int:
    """Return how many lines of the file one frequency point may take.

    Beyond two ports, Touchstone starts a line for each row of the matrix, and wraps at four
    entries.
    """
    ports = ports_in_name(suffix)
    if not ports:
        stated = re.search(r"(?i)\[number of ports\]\s*([0-9]{1,2})", head[:10_000])
        ports = int(stated[1]) if stated else 1
    return 1 if ports <= 2 else ports * math.ceil(ports / 4)
