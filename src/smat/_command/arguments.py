"""The command line's grammar."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, parse_value, scaled_number

_LOAD = "a Touchstone or CSV file, or an expression such as 25-30j or '40 + (120nH || 2pF)'"
_EXAMPLES = """examples:
  smat match antenna.s1p --band 800MHz:840MHz --parts 4 -o match.cir --plot match.png
  smat limit "40 + 120nH" --band 295-405MHz
  smat design "200 || 1uF" --source 100 --order 5 --cutoff 1e4rad/s -o network.s2p

exit status: 0 done, 1 the design asked for does not exist, 2 bad input"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would stop working whenever an option is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise SmatError(f"{message} (see {self.prog} --help)")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    # A leading space keeps argparse from taking a value such as -30j+25 for an option.
    words = [f" {word}" if re.match(r"-([0-9.]|j[0-9.])", word) else word for word in argv]
    return build_parser().parse_args(words)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="smat",
        description="Broadband impedance matching.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--version", action="store_true", help="show the version and the kernels in use"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    _match(_command(commands, "match", "find the best ladder for a load"))
    _command(commands, "limit", "bound the gain of any lossless network")
    _design(_command(commands, "design", "design a Butterworth or Chebyshev network"))
    return parser


def _command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=purpose, description=purpose)
    add = parser.add_argument
    add("load", help=_LOAD)
    add("--source", default="50", help="as the load; default 50")
    several = "" if name == "design" else "; repeat it for several"
    add("--band", action="append", required=name != "design", help=f"such as 2.4-2.5GHz{several}")
    add(
        "--port",
        type=int,
        default=1,
        help="the port of a multi-port file that is the load; default 1",
    )
    add("--columns", help="headings for the load's table, such as 'f MHz, R, X'")
    add("--z0", help="the reference of reflections in the load's table; default 50")
    add("--json", action="store_true", help="print one JSON object instead of text")
    if name != "limit":
        add(
            "-o",
            "--output",
            action="append",
            default=[],
            metavar="FILE",
            help="write .s2p, .cir (SPICE) or .json; may repeat",
        )
        add(
            "--plot", action="append", default=[], metavar="FILE", help="draw to .png, .svg or .pdf"
        )
    return parser


def _match(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--parts", type=int, default=4, help="the most to use, 1 to 12; default 4")
    add("--inductor-q", type=float, metavar="Q", help="default lossless")
    add("--capacitor-q", type=float, metavar="Q", help="default lossless")
    add("--inductance", metavar="LOW:HIGH", help="bounds, such as 1nH:100nH")
    add("--capacitance", metavar="LOW:HIGH", help="bounds, such as 0.3pF:100pF")
    add("--series", type=str.upper, choices=["E12", "E24", "E96"], help="default continuous values")
    add("--dc", choices=["block", "pass"], help="what the network must do at DC")
    add("--no-traps", action="store_true", help="use no resonant arm that blocks a frequency")
    add("--tolerance", help="estimate the yield with parts within this, such as 5%%")
    add("--target", help="the worst gain that the yield counts, such as 0.9 or -0.5dB")


def _design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--order", type=int, required=True, help="1 to 50, the load's reactance included")
    add("--cutoff", help="for low-pass or high-pass, such as 10MHz or 1e4rad/s")
    add("--response", type=str.lower, choices=["butterworth", "chebyshev"], default="butterworth")
    add("--highpass", action="store_true", default=None, help="default where the load blocks DC")
    add("--delta", type=float, help="a Butterworth's delta; default the best")
    add("--ripple", metavar="DB", help="a Chebyshev's ripple; default the best")
    add("--transformer", action="store_true", help="allow an ideal transformer")


def quantity(text: str, option: str, suffixes: str) -> tuple[float, str]:
    """A signed number, and which of `suffixes`, a pattern, follows it."""
    found = re.fullmatch(rf"([-+]?)({NUMBER})\s*({suffixes})", normalized(text), re.IGNORECASE)
    if not found:
        raise SmatError(f"{option} cannot be {excerpt(text.strip())}")
    return scaled_number(found[2]) * (-1 if found[1] == "-" else 1), found[3]


def part_value(text: str, option: str, unit: str) -> float:
    found = re.fullmatch(rf"({NUMBER})\s*([^\W0-9]*)", normalized(text))
    if found:
        named = (found[2] and found[2][-1].upper() in "HF") or unit == "Ω" or not found[2]
        value, given = parse_value(found[1], found[2] if named else found[2] + unit)
        if given == unit or not found[2]:
            return value
    raise SmatError(f"{option} takes values in {unit}, not {excerpt(text.strip())}")


def value_range(text: str | None, option: str, unit: str) -> tuple[float, float] | None:
    """LOW:HIGH, of which either may be left out."""
    if text is None:
        return None
    edges = [edge.strip() for edge in text.split(":")]
    if len(edges) != 2:
        raise SmatError(f"{option} takes LOW:HIGH, such as 1n{unit}:100n{unit}")
    if re.fullmatch(NUMBER, edges[0]):  # 1:100nH
        edges[0] += re.sub(f"^{NUMBER}", "", edges[1])
    low, high = (part_value(edge, option, unit) if edge else None for edge in edges)
    return low or 0.0, math.inf if high is None else high


def yield_goal(tolerance: str | None, target: str | None) -> tuple[float, float] | None:
    if tolerance is None or target is None:
        if tolerance is not target:
            raise SmatError("a yield needs both --tolerance and --target")
        return None
    spread, percent = quantity(tolerance.lstrip("±"), "--tolerance", "%|")
    gain, unit = quantity(target, "--target", "dB|%|")
    if unit.lower() == "db":
        if gain > 0:
            raise SmatError("--target is a gain, so in dB it is negative, such as -0.5dB")
        gain = 10 ** (gain / 10)
    return spread / (100 if percent else 1), gain / (100 if unit == "%" else 1)
