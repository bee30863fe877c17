"""What a table's column holds, from its heading."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple


class Heading(NamedTuple):
    """`quantity` is f, s, z, y or "" if unstated; `part` is how the column gives it."""

    quantity: str
    part: str
    scale: float | None = None  # to SI, or to radians; None if no unit is given


_FREQUENCY_WORDS = ("freq", "stimulus", "частота", "częstotliwość", "frec")
_WHOLE = {
    "s": "s11 gamma γ rho ρ refl reflection",
    "z": "z zin z11 zs zl impedance impedanz",
    "y": "y yin y11 admittance",
}
_PARTS = {
    "re": "re real realteil",
    "im": "im imag imaginary imaginarteil",
    "db": "db logmag mlog log",
    "phase": "phase ph phi φ angle ang arg theta θ deg degree degrees grad rad radian radians °",
    "magnitude": "mag magnitude abs mod modulus lin linear mlin amplitude betrag",
}
_NAMED = {
    Heading("z", "re"): "r rs rin resistance",
    Heading("z", "im"): "x xs xin jx reactance",
    Heading("y", "re"): "g conductance",
    Heading("y", "im"): "b susceptance",
    Heading("s", "loss"): "rl return returnloss",
    Heading("s", "vswr"): "swr vswr",
}
# Other measurements: transmission, the parallel equivalent, a marker's or a reference's value.
_FOREIGN = re.compile(r"[szy](?!11)[0-9]{2}|rp|xp|zp|parallel|z0|zo|gain|delay|insertion|cable")
_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3, "u": 1e-6, "μ": 1e-6}


def _words(text: str) -> list[str]:
    text = re.sub(r"([SZYszy])\s*[(\[_]?([0-9])\s*,\s*([0-9])[)\]]?", r"\1\2\3", text)
    text = re.sub(
        r"(?i)(re|im|mag|ang|db|abs|phase)(?=[szy][0-9]*\b)|(?i:(?<=[szy]11)(?=[a-z]))",
        r"\1 ",
        text,
    )
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)
    plain = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+|°", plain.lower())


def classify(heading: str) -> Heading | None:
    text = unicodedata.normalize("NFKC", heading[:200].replace("º", "°"))
    words = _words(text)

    def has(listed: str) -> bool:
        return not set(listed.split()).isdisjoint(words)

    hertz = re.search(r"(?i)([kmg]?)hz\b|rad\s*/\s*s", text)
    if has("f omega w") or any(word.startswith(_FREQUENCY_WORDS) for word in words) or hertz:
        if not hertz:
            return None if has("omega w") else Heading("f", "")
        scale = 1 / math.tau if hertz[1] is None else 1e3 ** " kmg".index(hertz[1].lower() or " ")
        return Heading("f", "", scale)
    if any(_FOREIGN.fullmatch(word) for word in words):
        return None

    quantity = next((name for name, listed in _WHOLE.items() if has(listed)), "")
    part = next((name for name, listed in _PARTS.items() if has(listed)), "")
    part = part or ("magnitude" if text.count("|") == 2 else "")
    named = next((meaning for meaning, listed in _NAMED.items() if has(listed)), None)
    if part == "phase":
        unit = math.pi / 180 if has("deg degree degrees grad °") else None
        quantity = quantity or (named.quantity if named else "")
        return Heading(quantity, part, 1.0 if has("rad radian radians") else unit)
    if named and named.part in ("loss", "vswr"):
        return named
    if named and part in ("", named.part):
        quantity, part = quantity or named.quantity, named.part
    elif named:  # such as |X|, which has lost its sign
        return None
    if ohms := re.search(r"(?:(?<![A-Za-z])([kKMmuμ]))?\s?(?:Ω|(?i:ohm))", text):
        return Heading(quantity or "z", part, _PREFIXES[ohms[1] or ""])
    siemens = re.search(r"(?<![A-Za-z])([muμ]?)(?:S|(?i:siemens|mho))\b", text)
    if siemens and quantity == "y":
        return Heading(quantity, part, _PREFIXES[siemens[1]])
    return Heading(quantity, part) if quantity or part else None
