"""Tables whose headings have the first release's words, among random labels and separators."""

import numpy as np

F = np.linspace(1e8, 9e8, 9)
Z = 30 + 1j * (2 * np.pi * F * 40e-9 - 1 / (2 * np.pi * F * 4e-12))
S, Y = (Z - 50) / (Z + 50), 1 / Z
VALUES = {"s": S, "z": Z, "y": Y}
QUANTITIES = {
    "s": ["S11", "s11", "S(1,1)", "S1,1", "Gamma", "Γ", "rho", "refl", "Reflection"],
    "z": ["Z", "Zin", "Z11", "Zs", "ZL", "Impedance", "Impedanz"],
    "y": ["Y", "Yin", "Y11", "Admittance"],
}
UNITS = {
    "s": {"": 1},
    "z": {"ohm": 1, "Ω": 1, "Ohms": 1, "kohm": 1e3, "": 1},
    "y": {"mS": 1e-3, "S": 1},
}
REAL, IMAGINARY = ["Re", "real", "Realteil"], ["Im", "imag", "Imaginary", "Imaginärteil"]
SIZES = [
    "mag",
    "Magnitude",
    "abs",
    "mod",
    "modulus",
    "lin",
    "Linear",
    "MLin",
    "Amplitude",
    "Betrag",
]
DECIBELS = ["", "mag", "LogMag", "MLog", "log", "log mag", "Magnitude"]
PHASES = ["Phase", "ph", "phi", "φ", "Angle", "ang", "arg", "theta", "θ", ""]
ANGLES = {
    "deg": 180 / np.pi,
    "degrees": 180 / np.pi,
    "°": 180 / np.pi,
    "Grad": 180 / np.pi,
    "rad": 1,
}
NAMED = {
    "z": (["R", "Rs", "Rin", "Resistance"], ["X", "Xs", "Xin", "jX", "Reactance"]),
    "y": (["G", "Conductance"], ["B", "Susceptance"]),
}
FREQUENCIES = ["Frequency", "freq", "f", "Stimulus", "Frequenz", "Частота", "Frecuencia", "Freqs"]
HERTZ = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
LABELS = [
    *("raw", "corrected", "Trace 1", "Trace 2:", "CH1", "cal", "avg", "run 3", "2", "Patch"),
    *("board rev2", "Mem", "free space", "tuned", "before", "#1", "sample A", "VNA", "device"),
]
SEPARATORS = [" ", " ", "_", "-", ": ", " - ", "."]


def random_table(seed):
    """Its text. The load is always Z."""
    random = np.random.default_rng(seed)

    def pick(choices):
        return list(choices)[random.integers(len(choices))]

    label, separator = pick([*LABELS, ""]), pick(SEPARATORS)
    if separator == "-":
        label = label.rstrip(":")  # or the hyphen would be a minus
    is_label_first, is_part_first = random.random(2) < 0.5
    brackets = pick([" ({})", " [{}]", "({})", "/{}", " / {}", "_{}", " {}", " in {}"])

    def heading(quantity, part, unit, label=label):
        words = [part, quantity] if is_part_first else [quantity, part]
        words = [label, *words] if is_label_first else [*words, label]
        return separator.join(filter(None, words)) + (brackets.format(unit) if unit else "")

    key = pick("szy")
    values, name, unit = VALUES[key], pick(QUANTITIES[key]), pick(UNITS[key])
    scaled, angle = values / UNITS[key][unit], pick(ANGLES)
    form = pick(["cartesian", "polar", "named"])
    columns = {heading(name, pick(PHASES), angle): np.angle(values) * ANGLES[angle]}
    if form == "cartesian":
        parts = heading(name, pick(REAL), unit), heading(name, pick(IMAGINARY), unit)
        columns = dict(zip(parts, (scaled.real, scaled.imag), strict=True))
    elif form == "polar":
        columns[heading(name, pick(SIZES), unit)] = abs(scaled)
    elif key != "s":
        parts = [heading(pick(words), "", unit) for words in NAMED[key]]
        columns = dict(zip(parts, (scaled.real, scaled.imag), strict=True))
    else:
        sizes = {
            heading(name, pick(DECIBELS), "dB"): 20 * np.log10(abs(S)),
            heading(pick(["RL", "Return loss", "ReturnLoss"]), "", "dB"): -20 * np.log10(abs(S)),
            heading(pick(["SWR", "VSWR"]), pick(["", "mag", "linear"]), ""): (1 + abs(S))
            / (1 - abs(S)),
        }
        size = pick(sizes)
        columns[size] = sizes[size]
    hertz = pick(HERTZ)
    columns = {
        heading(pick(FREQUENCIES), "", hertz, pick([label, ""])): F / HERTZ[hertz],
        **columns,
    }
    rows = (
        ";".join(f"{value:.12g}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([";".join(columns), *rows, ""])
