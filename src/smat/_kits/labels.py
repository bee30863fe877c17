"""Reads what a part's name says of it. That is only a label: its data decides."""

from __future__ import annotations

import re

# A label's value is believed where the data is within this share of it, or this much: vendors
# take a shorting bar's inductance off small coils.
_SHARE = 0.12
_SLACK = {"L": 0.45e-9, "C": 0.06e-12}
_CONTRADICTION_FACTOR = 2.0  # A label that is off by more than this factor contradicts the data.
# This matches a value that is no accident of an order code, as in 4.7pF, 10N_SER or 2N2.
_PLAIN_VALUE = re.compile(r"[0-9] ?[NUP][HF](?![A-Z])|(?<![0-9])[0-9]{1,3}[NP][0-9]?(?![0-9A-Z])")
_FIXTURE_WORD = re.compile(r"(?i)[-_. ]*(?<![a-z])(?:(ser|series)|snt|shunt|sh)(?![a-z])")


def labelled_near(name: str, kind: str, measured: float) -> float | None:
    """Return the value in a part's name if it is near enough to the measured one, or else None."""
    nearest = min(_values_in_name(name, kind), key=lambda size: abs(size - measured), default=0.0)
    is_near = nearest and abs(nearest - measured) <= max(_SHARE * measured, _SLACK[kind])
    return nearest if is_near else None


def nominal_value(name: str, kind: str, measured: float) -> float:
    """Return the name's value if the data bears it out, or else the measured one, to 3 digits."""
    return float(f"{labelled_near(name, kind, measured) or measured:.3g}")


def contradicts(name: str, kind: str, value: float) -> bool:
    """Return whether a part's name plainly states another kind, or a very different value."""
    name = name.upper()
    units = {unit[-1] for unit in _PLAIN_VALUE.findall(name)} & {"H", "F"}
    if units == {"F" if kind == "L" else "H"}:
        return True
    is_possible = (
        value / _CONTRADICTION_FACTOR < size < value * _CONTRADICTION_FACTOR
        for size in _values_in_name(name, kind)
    )
    return bool(_PLAIN_VALUE.search(name)) and not any(is_possible)


def split_fixture(name: str) -> tuple[str, str | None]:
    """Return the name without its word for the fixture, and "series", "shunt" or None."""
    found = _FIXTURE_WORD.search(name)
    if not found:
        return name, None
    return _FIXTURE_WORD.sub("", name), "series" if found[1] else "shunt"


def _values_in_name(name: str, kind: str) -> list[float]:
    """Return every SI value that a vendor's code in this name may mean."""
    name = name.upper()
    units = {"N": 1e-9, "U": 1e-6, "P": 1e-12, "R": 1e-6 if kind == "L" else 1e-12}
    found = [
        float(number) * units[mark]
        for number, mark in re.findall(r"([0-9]{1,4}(?:\.[0-9]+)?) ?([NUP])(?![0-9])", name)
    ]
    for whole, mark, fraction in re.findall(r"(?=([0-9]?)([NUPR])([0-9]{1,2}))", name):
        if whole or mark == "R":
            found.append(float(f"{whole}.{fraction}") * units[mark])
    for digits, zeros in re.findall(r"(?<![0-9])([1-9][0-9])([0-6])(?![0-9])", name):
        found.append(float(f"{digits}e{zeros}") * (1e-9 if kind == "L" else 1e-12))
    return found
