"""Works out from a column's heading what the column holds.

An unknown unit or an operator makes the column unusable. Any other unknown word is kept as a label.
"""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

from smat._base.errors import excerpt


class Heading(NamedTuple):
    """Describes what a column holds, as far as its heading says.

    `quantity` is "f", "s", "z", "y", "ref", or "" if unstated. `part` is the component that the
    column gives, such as "re", "db" or "phase".
    """

    quantity: str = ""
    part: str = ""
    scale: float | None = None  # the factor to SI units or radians; None if no unit is given
    sign: int = 1
    port: str = ""  # the port's number or name in the heading
    fault: str = ""  # why the column cannot be used, or "" if it can
    transfer: bool = False  # whether it is between two ports, as S21 is
    labels: tuple[str, ...] = ()  # the words that were not recognised


def _by_word(listed: dict[tuple[str, str], str]) -> dict[str, tuple[str, str]]:
    """Invert a mapping from (quantity, part) to the space-separated words that mean it."""
    return {word: meaning for meaning, words in listed.items() for word in words.split()}


_WORDS = _by_word(
    {
        ("f", ""): "f freq frequency frequencies frequenz frequence frecuencia frequenza stimulus "
        "частота czestotliwosc frq omega ω",
        ("s", ""): "s gamma γ rho ρ refl reflection",
        ("z", ""): "z zin zs zl zant impedance impedanz",
        ("y", ""): "y yin admittance",
        ("ref", ""): "z0 zo zref refimp portz",
        ("", "re"): "re real realteil reel reelle reale",
        ("", "im"): "im img imag imaginary imaginarteil imaginaire imaginaria",
        ("", "db"): "logmag mlog log",
        ("", "phase"): "phase ph pha phz phi φ angle ang cang arg theta θ phasenwinkel",
        ("", "magnitude"): "mag magnitude abs mod modulus amplitude betrag",
        ("", "linear"): "lin linear mlin linmag",
        ("z", "re"): "r rs rin esr resistance resistive",
        ("z", "im"): "x xs xin jx reactance reactive",
        ("z", "henries"): "ls",
        ("z", "farads"): "cs",
        ("y", "re"): "g gp conductance",
        ("y", "im"): "b bp jb susceptance",
        ("y", "ohms"): "rp",
        ("y", "reactance"): "xp",
        ("y", "henries"): "lp",
        ("y", "farads"): "cp",
        ("", "henries"): "l inductance",
        ("", "farads"): "c capacitance",
        ("", "q"): "q",
        ("", "d"): "d",
        ("s", "loss"): "rl return returnloss",
        ("s", "vswr"): "swr vswr",
    }
)
_FREQUENCY_STEMS = ("freq", "frec", "stimulus", "частот")
_IN_PARALLEL = {"re": "ohms", "im": "reactance", "henries": "henries", "farads": "farads"}
_HARMLESS = re.compile(
    r"data|trace|(?:trc?|ch|trace|port|v)[0-9]{0,2}|part|value|input|in|of|the|meas|measured|sim|simulated"
    r"|antenna|ant|load|dut|series|parallel|coeff?|coefficient|parameters?|complex|u|formatted"
)
# These words change what a column means: operators, other quantities and other units.
_CHANGES_MEANING = re.compile(
    r"[%*^×÷√]|-|sqrt|root|squared?|sq|inv|inverse|reciprocal|conj\w*|neg|negative|minus|plus|times|per"
    r"|norm\w*|scaled|ratio|rel|relative|delta|δ|diff\w*|deriv\w*|slope|sum|change|ln|exp|sin|cos|tan"
    r"|log[0-9]+|db[0-9]+|x[0-9]+|[0-9]+x|[0-9]*e[0-9]+|1e|err|error"
    r"|dev|deviation|std\w*|sd|sigma|σ|unc|uncertainty"
    r"|tol|tolerance|min|minimum|max|maximum|limit|upper|lower|mask|target|step|span|bw|ifbw|rbw"
    r"|bandwidth|power|pwr|volts?|voltage|current|noise|opt|optimum|delay|insertion|transmission"
    r"|transfer|through|thru|isolation|cable|mutual|position|pos|axis|temp\w*|zp|percent|pct|ppm"
    r"|[kmuμnp]?(?:u|v|w|np|neper|sec|ohms?|hz|rad|deg|gon)|[muμnp][as]|[mc]m|mil|db[a-zμ]{1,2}|turns?|cycles?"
    r"|\w*(?:ohms?|ω|hz|hertz|henr(?:y|ies)|farads?)|giga|mega|kilo|milli|micro|nano|pico|pu|lg"
    r"|loss|mismatch|lag|lead|capacitive|inductive|ref(?!50$)[0-9]+|(?!50r)[0-9]+r"
    r"|angular|offset|pi|π|radiation|unsigned|absolute|\+"
)
_COULD_MATTER = re.compile(r"raw|un(?:cal|corr)\w*|mem\w*|smooth\w*|gated|fit\w*|model\w*|ref|old")
# These labels name no other quantity, so "real" beside one still means the real part of S11.
_OF_A_SWEEP = re.compile(r"raw|avg|average\w*|cal\w*|corr\w*|mem\w*|smooth\w*|vna|trace\w|[0-9]+")
_CORRECTED = re.compile(r"cal|calibrated|corr|corrected|deembedded")
_SPELT_PREFIXES = {"giga": "G", "mega": "M", "kilo": "k", "milli": "m", "micro": "u", "nano": "n"}
_SPELT_PREFIXES |= {"pico": "p"}
_PREFIXES = {"": 1.0, "T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "K": 1e3, "m": 1e-3}
_PREFIXES |= {"u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_ANGLES = dict.fromkeys(("deg", "degs", "degree", "degrees", "grad", "°"), math.pi / 180)
_ANGLES |= dict.fromkeys(("rad", "radian", "radians"), 1.0)
# These parts have a unit of their own, and not that of their impedance or admittance.
_UNIT_OF = {
    "henries": "H",
    "farads": "F",
    "ohms": "Ω",
    "reactance": "Ω",
    "phase": "rad",
    "q": "",
    "d": "",
}
_PARAMETER = re.compile(
    r"(?<![a-z])(re|im|mag|ang|db|abs|phase|real|imag)?([szy])t?"
    r"(?:\s*[(\[]\s*([\w:.]+)\s*[,;]\s*([\w:.]+)\s*[)\]]"
    r"|_?([0-9]{1,2})(?:\(1\))?[,_]([0-9]{1,2})(?:\(1\))?|_?([0-9])([0-9])(?![0-9]))"
    r"(?:-(?=\w))?",  # A hyphen here is not a minus sign.
    re.IGNORECASE,
)
# Simulators append design variables to a heading.
_VARIABLES = re.compile(
    r"\s+-\s+\$?\w+\s*=.*|\s*[({][^(){}]*\w\s*=[^(){}]*[)}]|\s+-\s+setup.*", re.IGNORECASE
)
# Rohde & Schwarz put the part before a trace's name, which the user chose, and may convert S.
_JOINED_TRACE = re.compile(r"(re|im|db|ang|mag):?(\w+?)_(?=[SZY](?:[0-9]{2}|<-))")
_CONVERTED = re.compile(r"([ZY])\s*(?:<-|←)\s*S(?=[0-9]{2})")
# A token is a word, an operator, or a minus sign that is not a hyphen.
_TOKEN = re.compile(
    r"[^\W_]+|[°%*^×÷√]|\+(?=\s*[0-9])|(?<=[\s(\[])-(?=\w)|(?<=:)-(?=im|x|z imag|ph)", re.IGNORECASE
)
# These rewrite the many spellings of a term as the words that the tables above know.
_JOINED = {
    r"return[ _]?loss": "returnloss", r"ref(?:erence|\.)?[ _]?imp(?:edance|\.)?": "refimp",
    r"rad\s*/\s*s(?:ec)?": "radps", r"\b(re|im|mag|ang|abs|phase|db)(?=[szy](?:in)?\b)": r"\1 ",
    r"\b([zy])(real|imag|img|mag|mod|phase|phz|re|im|ang|abs)\b": r"\1 \2",
    r"\b(portz|zo)[(\[]\w+[)\]]": r"\1",
    r"\b(vswr|swr)(?:t?[(\[]\w+[)\]]|1\b)": r"\1",
    r"(?<![a-z])([zy])\s?(?:''|\"|′′|’’|``)(?:\(b\))?": r"\1 imag ",
    r"(?<![a-z])([zy])\s?['′’`](?:\(a\))?": r"\1 real ",
    r"\b(?:frequency|freq|f)([kmg]?hz)\b": r"f \1", r"\bw(?=\W*radps)": "omega",
    r"((?:db|mag|phase|ang|real|imag|\bim|\bre|swr|loss)\b.*)\bre\s*(?=50\s*(?:ohm|Ω))": r"\1",
    r"(?:@|\bat|\bin|\b)\s*50\s*(?:ohms?|Ω)": "", r"\b(?:par|shunt)\b": "parallel",
    r"\bp\.u\b": "pu", r"^10\s*log\b": "log10",
    r"\b([rxlcgb]) (?-i:p)\b": r"\1p", r"\b([rxlc]) (?-i:s)\b": r"\1s",
    r"\b(trace|rev|sample|ch)\s([a-d])\b(?!\s*[(\[]\w?(?-i:[SF])[)\]])": r"\1\2",
    r"\bdb(?:20)(?=\s*\()": "db", "ω(?=\\W*radps)": "omega",
}  # fmt: skip


def unit_of(word: str) -> tuple[str, float] | None:
    """Return the base unit that a word names, and the factor to it.

    The result is None if the word is not a unit, or if its prefix is in doubt.
    """
    lower = word.lower()
    if lower in _ANGLES:
        return "rad", _ANGLES[lower]
    if lower in ("db", "radps"):
        return ("dB", 1.0) if lower == "db" else ("Hz", 1 / math.tau)
    if found := re.fullmatch("([kmgt]?)hz", lower):
        return None if word == "mHz" else ("Hz", _PREFIXES[found[1].upper()])
    if word in ("mohm", "mohms", "MOHM", "MOHMS"):
        return None
    for unit, pattern in (
        ("Ω", "([GMkKmuμ]?)(?:Ω|(?i:ohms?))"),
        ("S", "([kmuμn]?)(?:S|(?i:sie|siemens|mhos?))|(m)s"),
        ("H", "([muμnp]?)H|([uμnp])h"),
        ("F", "([muμnpf]?)F|([uμnp])f"),
    ):
        if found := re.fullmatch(pattern, word):
            return unit, _PREFIXES[found[found.lastindex or 1]]
    return None


def parse_heading(heading: str) -> Heading | None:
    """Parse a column's heading, or return None if it names nothing that describes a load."""
    text = re.sub("[²³⁻]", "^", heading[:300].replace("º", "°").replace("Â°", "°"))
    text = _with_whole_units(unicodedata.normalize("NFKD", text))
    text = _VARIABLES.sub("", "".join(c for c in text if not unicodedata.combining(c))).strip()
    negated = bool(re.match(r"-\s*[\w|]", text))
    meanings: list[tuple[str, str]] = []  # (quantity, part) for each recognised word
    ports: list[list[str]] = []  # the two ports of each parameter, such as S21

    def parameter(found: re.Match[str]) -> str:
        ports.append([name.lower() for name in found.groups()[2:] if name])
        meanings.append((found[2].lower(), ""))
        return f" {found[1] or ''} "

    labels = []
    trace = _JOINED_TRACE.match(text)
    if trace and not _is_known_word(trace[0].partition("_")[0]):
        text = f"{trace[1]} {text[trace.end() :]}"
        labels += [] if _HARMLESS.fullmatch(trace[2].lower()) else [trace[2]]
    text = _CONVERTED.sub(r"\1", text)
    text = re.sub(r"^i(?= [SZY])", "im", text)
    text = re.sub(r"^r(?= [SZY])", "re", text)
    text = _PARAMETER.sub(parameter, text)
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text.replace("_", " "))
    for pattern, joined in _JOINED.items():
        text = re.sub(pattern, joined, text, flags=re.IGNORECASE if "ω" not in pattern else 0)
    if text.count("|") == 2:
        meanings.append(("", "magnitude"))
    words = _TOKEN.findall(text[1:] if negated else text)
    units = []
    unknown = []
    for word in words:
        unit = unit_of(word)
        lower = word.lower()
        # A letter that is both, such as S or F, is a unit once something has been named.
        named = any(quantity or part in _UNIT_OF for quantity, part in meanings)
        is_unit = unit and (named or word == "Ω" or re.search(rf" [(\[]{word}[)\]]", text))
        if lower == "ph":  # This is a phase, unless it is an inductance's picohenries.
            is_unit = unit and any(part == "henries" for _, part in meanings)
        if lower in _WORDS and not is_unit:
            meanings.append(_WORDS[lower])
        elif lower.startswith(_FREQUENCY_STEMS):
            meanings.append(("f", ""))
        elif unit:
            units.append(unit)
        elif not _HARMLESS.fullmatch(lower):
            unknown.append(word)
    if not meanings and not (units and units[0][0] in ("Hz", "rad", "dB")):
        return None
    found = _combined(meanings, units, {word.lower() for word in words})
    if not found.quantity and re.search(r"/\s*\S", text) and not units:
        unknown.append("/")
    if len({quantity for quantity, _ in meanings} & {"ref", "z", "y"}) > 1 or (len(ports) > 1):
        found = found._replace(fault="it combines two quantities")
    spoilers = [word for word in unknown if _changes_meaning(word, found, text)]
    divisors = re.findall(r"(?<!\bw)/\s*(\w{1,2})\b", text)
    if re.search(r"/\s*[0-9]|(?<![\w#])1\s*/\s*[(|]?[ZYRXGB]\b", text) or {*divisors} & {*unknown}:
        spoilers.append("/")
    if spoilers:
        found = found._replace(fault=f"{excerpt(spoilers[0], 30)} is not understood")
    near, far = ports[0] if ports else ("", "")
    port = near
    if not port and (numbered := re.search(r"(?i)\bport ?([0-9]{1,2})\b", text)):
        port = numbered[1]
    sign = -1 if negated else 1
    return found._replace(sign=sign, port=port, transfer=near != far, labels=(*labels, *unknown))


def _with_whole_units(text: str) -> str:
    """Return the text with each unit as one word, so that "mega hertz" becomes "MHz".

    A unit that is joined to the word for frequency is set apart from it.
    """
    text = re.sub(r"(?i)\b(freq[a-z]*?)(?:in)?([kmg]?hz)\b", r"\1 \2", text)
    text = re.sub(r"(?<=[(\[/])\s*([GMkKmuμnp])\s+(?=Ω|[oO]hm|Hz|[FHS]\b)", r"\1", text)
    for word, letter in _SPELT_PREFIXES.items():
        text = re.sub(rf"(?i)(?<![a-z]){word}[ -]?(?:ohms?\b|Ω)", f"{letter}Ω", text)
        text = re.sub(rf"(?i)(?<![a-z]){word}[ -]?(?:hz|hertz)\b", f"{letter}Hz", text)
    return re.sub(r"(?i)\bhertz\b", "Hz", text)


def _is_known_word(text: str) -> bool:
    return text.lower() in _WORDS or text.lower() in ("ref", "imp")


def _changes_meaning(word: str, found: Heading, text: str) -> bool:
    """Return whether an unknown word may change what its column means."""
    lower = word.lower()
    if word == "/" or _CHANGES_MEANING.fullmatch(lower):
        return True
    if lower == "gain":  # Some analysers call any magnitude in dB a gain.
        return found.quantity != "s"
    needs_a_unit = found.quantity in ("f", "z", "y", "ref") or found.part in _UNIT_OF
    if needs_a_unit and word in _PREFIXES:
        return True
    if not needs_a_unit or found.scale is not None or word.isdecimal():
        return False
    return bool(re.search(rf"(?:[(\[/,]|\bin )\s*{re.escape(word)}\s*(?:[)\]]|$)", text))


def doubtful_labels(heading: Heading) -> list[str]:
    """Return the labels, such as "raw", that hint that a column is not the wanted measurement."""
    return [word for word in heading.labels if _COULD_MATTER.fullmatch(word.lower())]


def foreign_labels(heading: Heading) -> list[str]:
    """Return the labels that may name some other quantity, if the heading names no known one."""
    foreign = [word for word in heading.labels if not _OF_A_SWEEP.fullmatch(word.lower())]
    return [] if heading.quantity else foreign


def says_corrected(heading: Heading) -> bool:
    """Return whether a label marks the column as calibrated or de-embedded."""
    return any(_CORRECTED.fullmatch(word.lower()) for word in heading.labels)


def _combined(
    meanings: list[tuple[str, str]], units: list[tuple[str, float]], words: set[str]
) -> Heading:
    """Merge the meanings and units of a heading's words into one, with a fault if they conflict."""
    unit, scale = units[0] if units else ("", None)
    # A trace's name, such as S11, gives way to what is shown of it, such as its resistance.
    quantities = {quantity for quantity, part in meanings if quantity and part}
    if not quantities:
        quantities = {quantity for quantity, _ in meanings if quantity}
    parts = {part for _, part in meanings if part}
    if parts & {"db", "linear", "loss", "vswr"}:
        parts.discard("magnitude")
    if "vswr" in parts:
        parts.discard("linear")
    if "loss" in parts:
        parts.discard("db")
    if ("phase" in parts and parts & {"loss", "vswr"}) or (unit == "rad" and parts <= {"loss"}):
        parts = {"phase"}
    if len(quantities) > 1 or len(parts) > 1 or len(set(units)) > 1:
        return Heading(fault="it combines two quantities, parts or units")
    quantity = next(iter(quantities), "")
    part = next(iter(parts), "")
    if "parallel" in words:
        if quantity not in ("", "z") or part not in _IN_PARALLEL:
            return Heading(fault="'parallel' is not understood")
        quantity, part = "y", _IN_PARALLEL[part]
    elif part in ("henries", "farads") and quantity in ("", "s"):
        quantity = "z" if "series" in words else ""
    if quantity in ("", "s") and part in ("", "re", "im", "magnitude", "linear"):
        # The unit decides the quantity.
        quantity = {"Ω": "z", "S": "y", "Hz": quantity or "f"}.get(unit, quantity)
        if unit == "dB" and part in ("", "magnitude"):
            part = "db"
    wanted = _UNIT_OF.get(part, {"f": "Hz", "z": "Ω", "ref": "Ω", "y": "S"}.get(quantity, ""))
    if part in ("db", "loss"):
        wanted = "dB" if quantity in ("", "s") else "?"
    if (quantity, part, unit) == ("z", "magnitude", "dB") and "impedance" in words:
        part, wanted = "db", "dB"  # The Bode 100 gives impedance in dB over one ohm.
    if quantity == "f" and (part or (words & {"omega", "ω"} and not unit)):
        return Heading(fault="it is no plain frequency")
    if unit not in ("", wanted) or wanted == "?":
        return Heading(quantity, part, fault=f"{unit or 'dB'} is no unit for it")
    return Heading(quantity, part, scale)
