"""Turns a file's bytes into lines of text, and text into numbers."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._base.units import DASHES
from smat._reading.files.code_pages import code_page_of

MAX_BYTES = 1 << 30
_BLOCK = 20_000  # rows converted at a time, to bound memory
_CHUNK_BYTES = 1 << 20
_SHORTEST_ROW = 6  # in bytes
_BINARY = {
    b"PK\x03\x04": "a workbook (.xlsx or .ods) or a zip",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls)",
    b"%PDF": "a PDF",
    b"MATLAB ": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy array",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = DASHES | dict.fromkeys("\xa0\u202f\u2009\f\v", " ")
_PLAIN |= {"\r\r\n": "\n", "\r\n": "\n", "\r": "\n", "\x85": "\n", "\u2028": "\n", "\ufeff": ""}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def read_text(path: Path, plain: bool = True) -> str:
    return "".join(read_chunks(path, plain))


def read_chunks(path: Path, plain: bool = True) -> Iterator[str]:
    """Yield a file's text in chunks of whole lines, so that a long file is never held twice.

    With `plain`, line ends, spaces and minus signs are given their ASCII forms.
    """
    try:
        if path.is_dir():
            raise SmatError("it is a folder, not a file")
        size = path.stat().st_size
        total = 0  # The bytes are counted too, since a pipe has no size.
        blank = True
        with path.open("rb") as file:
            if size > MAX_BYTES:
                raise _too_large()
            raw = file.read(_CHUNK_BYTES)
            _require_text(raw)
            at_once = _encoding(raw) != "utf-8"  # Only UTF-8 can be cut at a newline's byte.
            while raw and total <= MAX_BYTES:
                raw += file.read(MAX_BYTES) if at_once else file.readline(MAX_BYTES)
                total += len(raw)
                text = _decoded(raw, _encoding(raw) if at_once else "utf-8", plain)
                blank = blank and not text.strip()
                if not blank or len(raw) >= _CHUNK_BYTES:
                    yield text
                raw = file.read(_CHUNK_BYTES)
    except OSError as error:
        raise SmatError(f"cannot read it: {error.strerror or error}") from None
    if total > MAX_BYTES:
        raise _too_large()
    if blank:
        raise SmatError("it is empty")


def _too_large() -> SmatError:
    return SmatError(f"it is larger than the limit of {MAX_BYTES >> 30} GiB")


def count_rows(path: Path, most: int) -> int:
    """Count the lines that begin with a number, stopping soon after `most`.

    The result is 0 if the file is plainly too small to have more than `most`.
    """
    if not path.is_file() or path.stat().st_size < _SHORTEST_ROW * most:
        return 0
    if _count_line_ends(path) < most:  # This is several times quicker than the count below.
        return 0
    starts_a_number = np.isin(np.arange(256), list(b"0123456789+-."))
    rows = 0
    with path.open("rb") as file:
        while rows <= most:
            raw = file.read(16 * _CHUNK_BYTES) + file.readline(_CHUNK_BYTES)
            if not raw:
                break
            codes = np.frombuffer(b"\n" + raw.translate(None, b' \t"\0\xff\xfe'), np.uint8)
            ends_a_line = (codes[:-1] == ord("\n")) | (codes[:-1] == ord("\r"))
            rows += int(starts_a_number[codes[1:][ends_a_line]].sum())
    return rows


def _count_line_ends(path: Path) -> int:
    """Count a file's carriage returns and line feeds, so that a CRLF counts as two."""
    ends = 0
    with path.open("rb") as file:
        while raw := file.read(_CHUNK_BYTES):
            codes = np.frombuffer(raw, np.uint8)
            ends += int(np.count_nonzero((codes == ord("\n")) | (codes == ord("\r"))))
    return ends


def _encoding(raw: bytes) -> str:
    """Return the Unicode encoding that a byte-order mark or zero bytes show, or else UTF-8."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) > 0:
            return name
    return "utf-8"


def _require_text(raw: bytes) -> None:
    """Raise if the bytes start like a known binary format, or with control characters."""
    for mark, name in _BINARY.items():
        if raw.startswith(mark):
            raise SmatError(
                f"it is {name}, which is not read. Export the sweep as Touchstone or CSV"
            )
    _require_no_controls(raw[:4096].decode(_encoding(raw), "ignore").rstrip("\0"))


def _require_no_controls(text: str) -> None:
    offsets = [text.find(chr(code)) for code in range(9)]
    found = [at for at in offsets if at >= 0]
    if found:
        line = text.count("\n", 0, min(found)) + 1
        raise SmatError(
            f"line {line} is binary data, not text. Export the sweep as Touchstone or CSV"
        )


def decode(raw: bytes) -> str:
    """Return a whole file's bytes as text, with plain line ends, spaces and minus signs."""
    _require_text(raw)
    text = _decoded(raw, _encoding(raw), plain=True)
    if not text.strip():
        raise SmatError("it is empty")
    return text


def _decoded(raw: bytes, encoding: str, plain: bool) -> str:
    """Decode bytes, falling back from UTF-8 to a guessed code page.

    With `plain`, line ends, spaces and minus signs are given their ASCII forms.
    """
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise SmatError(f"its {encoding.upper()} text is damaged or cut short") from None
        raw = raw.removeprefix(codecs.BOM_UTF8)
        text = raw.decode(code_page_of(raw), "replace")
    text = text.rstrip("\0\x1a")
    _require_no_controls(text)
    replacements = _PLAIN if plain else {"\ufeff": ""}
    for fancy, simple in replacements.items():
        if fancy[0] in text:
            text = text.replace(fancy, simple)
    return text


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def to_numbers(rows: list[str], lines: list[int], separator: str | None = None) -> Reals:
    """Convert rows with equal counts of numbers to an array. `lines` has their line numbers."""
    blocks = []
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        text = (separator or " ").join(block)
        tokens = text.split(separator)
        try:
            values = np.array(tokens, dtype=float)
            sound = np.abs(values).max() < 1e100 and text.isascii() and "_" not in text
        except ValueError:
            sound = False
        if not sound:
            values = _one_by_one(tokens, lines[start : start + len(block)])
        blocks.append(values.reshape(len(block), -1))
    return np.vstack(blocks)


def _one_by_one(tokens: list[str], lines: list[int]) -> Reals:
    """Convert tokens singly, which is slow but can name the line of a bad one.

    The `tokens` are shared evenly among the `lines`.
    """
    values = []
    for at, token in enumerate(map(str.strip, tokens)):
        if not (is_number(token) and abs(float(token)) < 1e100):
            line = lines[at * len(lines) // len(tokens)]
            if not token:
                raise SmatError(f"line {line}: a value is missing")
            raise SmatError(f"line {line}: {excerpt(token, 30)} is not a finite number")
        values.append(float(token))
    return np.array(values)


def truncation_notes(stops_there: bool, rows: list[str], line: int) -> tuple[str, ...]:
    """Return a note if the file seems to stop within its last number, or else no note.

    `stops_there` says that the last of `rows`, on `line`, has no line end. Its last number is
    compared in length with those of the rows before it.
    """
    lengths = [len(row.rsplit(None, 1)[-1]) for row in rows[-8:] if row.strip()]
    if stops_there and len(lengths) > 3 and lengths[-1] < min(lengths[:-1]) - 3:
        return (f"line {line} may be cut short: its last number is brief, and has no line end",)
    return ()


def plain_block(lines: list[str], delimiter: str | None = None) -> Reals | None:
    """Convert lines to an array, or return None unless all hold equally many finite numbers."""
    try:
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) and np.abs(values).max() < 1e100 else None
