"""Parses quantities as people type them, and formats them as engineers print them."""

from __future__ import annotations

import math
import re
import unicodedata

from smat._base.errors import SmatError, excerpt

NUMBER = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,4})?"
MAX_TEXT = 10_000

DASHES = dict.fromkeys("‐‑‒–—−﹣－", "-")
_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "k": 3, "meg": 6}
_EXPONENTS |= {"g": 9, "t": 12}
_PREFIXES = dict(zip(range(-15, 13, 3), [*"fpnµm", "", *"kMGT"], strict=True))
_FREQUENCY = re.compile(rf"\+?({NUMBER})\s*([kmgt]?)\s*(hz|rad/s(?:ec)?)?", re.IGNORECASE)
_BAND_SEPARATOR = re.compile(r"\s*(?::|\.\.\.?|to|~|(?<![0-9.][eE])-)\s*")


def normalized(text: str) -> str:
    """Return `text` with one spelling for each of µ, Ω, the minus sign and the space."""
    if len(text) > MAX_TEXT:
        raise SmatError(f"{excerpt(text)} is longer than the limit of {MAX_TEXT:,} characters")
    if any(unicodedata.category(letter) == "No" for letter in text):  # 10² would become 102.
        raise SmatError(f"{excerpt(text)} has a superscript or a fraction; write it like 1.5e3")
    return unicodedata.normalize("NFKC", text).translate(str.maketrans(DASHES)).strip()


def scaled_number(digits: str, exponent: int = 0) -> float:
    """Return `digits` times 10**exponent, rounded only once. `digits` must match NUMBER."""
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise SmatError(
            f"{excerpt(digits)} is ambiguous; write {digits.replace(',', '')} "
            f"or {digits.replace(',', '.')}"
        )
    mantissa, _, typed_exponent = digits.replace(",", ".").lower().partition("e")
    value = float(f"{mantissa}e{int(typed_exponent or 0) + exponent}")
    if float(mantissa) and not 1e-60 < value < 1e60:
        raise SmatError(f"{excerpt(digits)} is out of range")
    return value


def parse_value(digits: str, suffix: str) -> tuple[float, str]:
    """Return a part's SI value and its unit, "Ω", "H" or "F", from text such as "4.7" and "pF"."""
    typed = excerpt(digits + suffix)
    found = re.fullmatch(r"(meg|[fpnuμmkgt]??)(ohms?|ω|r|h|f|)", suffix.lower())
    if not found:
        raise SmatError(f"{typed} has an unknown unit; use ohm, H or F, as in 50, 12nH or 4.7pF")
    prefix, name = found.groups()
    unit = name.upper() if name in ("h", "f") else "Ω"
    if suffix == "f":
        raise SmatError(f"{typed} is ambiguous; write F for farads or fF for femtofarads")
    if not name and prefix in ("f", "p", "n", "u", "μ"):
        raise SmatError(f"{typed} is ambiguous; add H or F")
    if suffix in ("mohm", "mohms", "MOHM", "MOHMS") or (suffix[:1] == "M" and unit != "Ω"):
        raise SmatError(f"{typed} is ambiguous; write the value with an exponent, such as 1e-3")
    mega = prefix == "m" and suffix[0] == "M"
    return scaled_number(digits, 6 if mega else _EXPONENTS[prefix]), unit


def parse_quantity(text: str, unit: str, name: str) -> float:
    """Parse text such as -120ps, 1.5kW, 4n7 or a bare number into a signed SI value."""
    plain = re.sub(r"^([0-9]+)([pnuμ])([0-9]+)", r"\1.\3\2", normalized(text))
    spelled = "ohms?|ω|r" if unit == "Ω" else unit
    found = re.fullmatch(rf"([-+]?)({NUMBER})\s*([fpnuμmkKM]??)(?i:{spelled}|)", plain)
    if not found and unit:
        in_capitals = re.fullmatch(rf"(.*[0-9 ])([PNU]{unit.upper()})", plain)
        if in_capitals:
            return parse_quantity(in_capitals[1] + in_capitals[2].lower(), unit, name)
    if not found or (found[3] and not unit):
        wanted = f"values in {unit}" if unit else "a number"
        raise SmatError(f"{name} takes {wanted}, not {excerpt(plain)}")
    sign, digits, prefix = found.groups()
    if prefix == "M" and unit in ("H", "F", "s"):
        raise SmatError(f"{excerpt(plain)} is ambiguous; write the value with an exponent")
    value = scaled_number(digits, 6 if prefix == "M" else _EXPONENTS[prefix.lower()])
    return -value if sign == "-" else value


def as_quantity(value: object, unit: str, name: str) -> float:
    """Return an SI value, from text or from a number that is in SI units already."""
    from smat._base.arrays import real  # This loads NumPy, which --help should not wait for.

    return parse_quantity(value, unit, name) if isinstance(value, str) else real(value, name)


def parse_frequency(text: str) -> float:
    """Parse text such as 2.4GHz, 433 mhz, 1e4rad/s or a bare number into hertz."""
    found = _FREQUENCY.fullmatch(normalized(text))
    if not found:
        raise SmatError(f"{excerpt(text)} is not a frequency; write it like 2.4GHz or 1e4rad/s")
    digits, prefix, unit = found.groups("")
    if prefix == "m" and unit != "hz":
        raise SmatError(f"{excerpt(text)} is ambiguous; write M for mega, or an exponent for milli")
    value = scaled_number(digits, 6 if prefix in ("m", "M") else _EXPONENTS[prefix.lower()])
    return value / math.tau if unit.lower().startswith("rad") else value


def parse_band(text: str) -> tuple[float, float]:
    """Parse a band into its two edges in hertz, which are equal for a single frequency.

    In 2.4-2.5GHz, the second edge lends its unit to the first.
    """
    edges = _BAND_SEPARATOR.split(normalized(text))
    if len(edges) == 1 and edges[0]:
        hertz = parse_frequency(text)
        return hertz, hertz
    if len(edges) != 2 or not all(edges):
        raise SmatError(f"{excerpt(text)} is not a band; write it like 800MHz:840MHz or 2.4-2.5GHz")
    low, high = map(parse_frequency, edges)
    unit = re.sub(rf"^\+?{NUMBER}", "", edges[1])
    if unit and re.fullmatch(NUMBER, edges[0]):
        shared = parse_frequency(edges[0] + unit)
        if shared <= high:
            return shared, high
        if low < 1e-3 * high:
            raise SmatError(f"the band {excerpt(text)} is ambiguous; give each edge its unit")
    return low, high


def engineering(value: float, unit: str, digits: int = 4) -> str:
    """Format `value` with an SI prefix, such as 1.567 µF."""
    rounded = float(f"{value:.{digits}g}")
    exponent = 3 * math.floor(math.log10(abs(rounded)) / 3) if 0 < abs(rounded) < math.inf else 0
    if exponent not in _PREFIXES or (unit == "Hz" and exponent < 0):  # mHz reads as a typo.
        exponent = 0
    return f"{rounded / 10.0**exponent:.{digits}g} {_PREFIXES[exponent]}{unit}"


def span(low: float, high: float) -> str:
    """Format a range of frequencies in Hz for a message."""
    first, last = (engineering(edge, "Hz", 7) for edge in (low, high))
    return first if first == last else f"{first} to {last}"


def parts_text(count: int) -> str:
    return f"{count} part{'s' * (count != 1)}"
