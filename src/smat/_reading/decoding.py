"""From a file's bytes to lines of text, and from text to numbers."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

import numpy as np

from smat._base.arrays import Reals
from smat._base.errors import SmatError, excerpt
from smat._base.units import DASHES

MAX_BYTES = 1 << 30
_BLOCK = 20_000  # rows converted at a time, to bound memory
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
    try:
        if path.is_dir():
            raise SmatError("it is a folder, not a file")
        too_large = path.stat().st_size > MAX_BYTES
        with path.open("rb") as file:
            raw = b"" if too_large else file.read(4096)
            _require_text(raw[:4096].decode(_encoding(raw), "ignore"))  # before reading much
            chunks = [raw]
            while chunks[-1] and not (too_large := too_large or len(chunks) << 24 > MAX_BYTES):
                chunks.append(file.read(1 << 24))
    except OSError as error:
        raise SmatError(f"cannot read it: {error.strerror or error}") from None
    if too_large:
        raise SmatError(f"it is larger than the limit of {MAX_BYTES >> 30} GiB")
    return decode(b"".join(chunks), plain)


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    start = raw[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) > 0:
            return name
    return "utf-8"


def _require_text(text: str) -> None:
    if found := re.search("[\0-\x08]", text.rstrip("\0")):
        raise SmatError(
            f"line {text.count(chr(10), 0, found.start()) + 1} is binary data, not text. "
            "Export the sweep as Touchstone or CSV"
        )


def decode(raw: bytes, plain: bool = True) -> str:
    """With plain line ends, spaces and minus signs."""
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise SmatError(f"its {encoding.upper()} text is damaged or cut short") from None
        # Numbers are the same in every code page, and this one has the degree sign and the dashes.
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.rstrip("\0\x1a")
    _require_text(text)
    for fancy, simple in _PLAIN.items() if plain else [("\ufeff", "")]:
        text = text.replace(fancy, simple)
    if not text.strip():
        raise SmatError("it is empty")
    return text


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def to_numbers(rows: list[str], lines: list[int], separator: str | None = None) -> Reals:
    """Rows with equal counts of numbers, as an array. `lines` places each row in its file."""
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
        for at, token in enumerate(() if sound else map(str.strip, tokens)):
            if not (is_number(token) and abs(float(token)) < 1e100):
                what = (
                    f"{excerpt(token, 30)} is not a finite number"
                    if token
                    else "a value is missing"
                )
                raise SmatError(f"line {lines[start + at * len(block) // len(tokens)]}: {what}")
        blocks.append(
            (values if sound else np.array([*map(float, tokens)])).reshape(len(block), -1)
        )
    return np.vstack(blocks)


def cut_short(text: str, rows: list[str], line: int) -> tuple[str, ...]:
    """A note if the file stops within its last number, as far as that can be seen."""
    lengths = [len(row.rsplit(None, 1)[-1]) for row in rows[-8:] if row.strip()]
    stops_there = text[-1] != "\n" and text.count("\n") == line - 1
    if stops_there and len(lengths) > 3 and lengths[-1] < min(lengths[:-1]) - 3:
        return (f"line {line} may be cut short: its last number is brief, and has no line end",)
    return ()
