"""Defines the command line's grammar."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from smat._base.errors import SmatError, excerpt
from smat._base.units import NUMBER, normalized, parse_value, scaled_number

_KIT = "0201, 0402, 0603, hf, a vendor's files or a CSV table; may repeat"
_CALIBRATE = "learn a board from two or more of its sweeps"
_UI = "open a page in the browser: see a match, turn its parts, follow the sweeps"
_LOAD = 'a sweep or a board in a file, or an expression such as 25-30j or "40 + (120nH || 2pF)"'
_EXAMPLES = """examples:
  smat match antenna.s1p --band 840-900MHz --kit 0402 --parts 3 -o parts.csv --plot match.png
  smat limit "40 + 120nH" --band 295-405MHz
  smat design "200 || 1uF" --source 100 --order 5 --cutoff 1e4rad/s -o network.s2p

exit status: 0 done, 1 the design asked for does not exist, 2 bad input"""
_PURPOSES = {
    "match": "find the best ladder for a load",
    "limit": "bound the gain of any lossless network",
    "bandwidth": "find the widest band about each centre frequency",
    "ports": "find a ladder for each port of coupled antennas",
    "amplifier": "find a transistor's input and output ladders",
    "fit": "find an equivalent circuit for a sweep",
    "design": "design a Butterworth or Chebyshev network",
}
# FILE_OPTIONS may name a file to be read. PLACE_OPTIONS list places, which may name two-port files.
FILE_OPTIONS = ("load", "source", "state", "kit", "efficiency")
PLACE_OPTIONS = ("fitted", "footprint")


class _ArgumentParser(argparse.ArgumentParser):
    """Parses without abbreviations, and raises SmatError where argparse would exit."""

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
    parser = _ArgumentParser(
        prog="smat",
        description="Broadband impedance matching.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--version", action="store_true", help="show the version and the kernels in use"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in _PURPOSES.items():
        command = commands.add_parser(
            name, help=purpose, description=purpose, usage="%(prog)s LOAD [options]"
        )
        _add_load_options(command, name)
        _add_goal_options(command, name)
        if name in ("match", "ports", "amplifier"):
            _add_part_options(command, name)
            _add_tolerance_options(command, name)
        elif name == "bandwidth":
            _add_bandwidth_part_options(command)
        _add_output_options(command, name)
    _add_calibrate_options(
        commands.add_parser("calibrate", help=_CALIBRATE, description=_CALIBRATE)
    )
    _add_ui_options(
        commands.add_parser("ui", help=_UI, description=_UI, usage="%(prog)s [LOAD] [options]")
    )
    return parser


def input_names(arguments: argparse.Namespace) -> list[str]:
    """Return every piece of the arguments that may name a file to be read."""
    given = vars(arguments)
    sweeps = given.get("sweep", ())
    names = [sweep for sweep, _ in sweeps]
    for value in filter(None, map(given.get, FILE_OPTIONS)):
        names += value if isinstance(value, list) else [value]
    lists = [*map(given.get, PLACE_OPTIONS), *(parts for _, parts in sweeps)]
    for places in filter(None, lists):
        names += [places, *(place.strip() for place in re.split("[,;]", places))]
    return [*filter(None, names)]


def page_options() -> argparse.ArgumentParser:
    """Return a parser for the options of `match` that are fields of the page."""
    parser = _ArgumentParser(add_help=False)
    _add_page_options(parser)
    return parser


def _add_page_options(parser: argparse.ArgumentParser) -> None:
    for group in (_add_load_options, _add_goal_options, _add_part_options, _add_tolerance_options):
        group(parser, "match")
    _add_netlist_options(parser.add_argument_group("the netlist").add_argument, "match")
    for action in parser._actions:  # Nothing is required, as the page asks for what is missing.
        action.required = False
        if action.dest == "load":
            action.nargs = "?"


def _add_ui_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the page").add_argument
    add("--watch", metavar="FOLDER", help="take each sweep that is saved there")
    add("--listen", type=int, metavar="PORT", help="on the loopback address; default a free one")
    add("--no-browser", action="store_true", help="only print the page's address")
    _add_page_options(parser)


def _add_calibrate_options(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --sweep SWEEP PARTS --sweep SWEEP PARTS [options]"
    add = parser.add_argument_group("the sweeps").add_argument
    add(
        "--sweep",
        nargs=2,
        action="append",
        required=True,
        metavar=("SWEEP", "PARTS"),
        help="a file or a marker's ohms, and the parts from the instrument to the load, such as "
        '"shunt 2pF, series 0R, shunt dnp"; repeat it, in the order in which they were made',
    )
    _add_reading_options(add)
    _add_kit_options(add)
    add("--band", action="append", help="the markers' frequency, or the range to fit; default all")
    add("--delay", help="a rough guess of the line before the pads, one way, such as 100ps")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of text")
    _add_file_options(add, "write the board as .json, or the load behind it as .s1p")
    parser.set_defaults(subcircuit=None, plain_spice=False)


def _add_reading_options(add: Callable[..., object]) -> None:
    add("--port", type=int, default=1, help="the port of a multi-port file; default 1")
    add("--columns", help='headings for a table, such as "f MHz, R, X"')
    add("--z0", help="the reference of a table's reflections; default 50")


def _add_kit_options(add: Callable[..., object]) -> None:
    add("--kit", action="append", help=_KIT)
    add(
        "--select",
        action="append",
        metavar="PATTERN",
        help='keep only its parts whose names match, such as "LQW15*"; may repeat',
    )


def _add_file_options(add: Callable[..., object], what: str) -> None:
    add("-o", "--output", action="append", default=[], metavar="FILE", help=f"{what}; may repeat")
    add("--plot", action="append", default=[], metavar="FILE", help="draw to .png, .svg or .pdf")


def _add_load_options(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the load").add_argument
    if command in ("ports", "amplifier"):
        add(
            "load",
            help="a Touchstone file of "
            + ("up to 8 ports" if command == "ports" else "a two-port"),
        )
        return
    add("load", help=_LOAD)
    if command != "fit":
        add("--source", default="50", help="as the load; default 50")
    _add_reading_options(add)
    if command != "design":
        add("--delay", help="remove a 50 ohm line of this one-way delay, such as 120ps")
        add(
            "--fitted",
            metavar="PARTS",
            help='then remove these, such as "cable.s2p, shunt 2pF, series 3.9nH"',
        )
    if command in ("match", "limit"):
        add(
            "--efficiency",
            action="append",
            help="its radiation efficiency, such as 60%% or -2.2dB; or a table's file"
            + "; may repeat, for each state" * (command == "match"),
        )
    if command == "match":
        add(
            "--state",
            action="append",
            default=[],
            metavar="LOAD",
            help="another state of it; may repeat",
        )


def _add_goal_options(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("what is wanted").add_argument
    example = {
        "match": "868MHz, 2.4-2.5GHz, or 2.4-2.5GHz@1dB to let it be that much worse; may repeat",
        "ports": "1=1559-1610MHz, for port 1; may repeat",
        "design": "2.4-2.5GHz, for band-pass",
        "bandwidth": "0.7-2.7GHz, or 868MHz: the centres; default the whole sweep",
    }.get(command, "2.4-2.5GHz; may repeat")
    add(
        "--band",
        action="append",
        required=command not in ("design", "fit", "bandwidth"),
        help=f"such as {example}",
    )
    if command == "match":
        add(
            "--stop",
            action="append",
            metavar="BAND@DB",
            help="such as 1.7-1.9GHz@30dB or 2x@30dB; may repeat",
        )
        add(
            "--assume-50-ohm",
            action="store_true",
            help="as the load where a stop band lies beyond its sweep",
        )
        add("--power", help="report each part's stress at this available power, such as 100W")
        add("--max-voltage", metavar="VOLTS", help="the most across any part, peak, such as 500V")
    elif command == "amplifier":
        add("--noise-figure", metavar="DB", help="the most in the band")
        add("--stable-into", metavar="VSWR", help="such as vswr3, or any; it may add resistors")
        add("--ripple", metavar="DB", help="the most that the gain may vary in the band")
        add(
            "--stability",
            type=float,
            metavar="GAMMA",
            help="the most reflection at the device; default 0.999",
        )
    elif command == "bandwidth":
        add("--target", help="such as vswr3, rl10dB or a gain of -1dB; default rl6dB")
        add("--centres", type=int, metavar="N", help="across the range; default 100")
    elif command == "fit":
        add(
            "--order",
            type=int,
            help="the most reactances, 1 to 8; default as many as fit more than noise",
        )
    elif command == "design":
        add("--order", type=int, required=True, help="1 to 50, the load's reactance included")
        add("--cutoff", help="for low-pass or high-pass, such as 10MHz or 1e4rad/s")
        add(
            "--response",
            type=str.lower,
            choices=["butterworth", "chebyshev"],
            default="butterworth",
        )
        add(
            "--highpass", action="store_true", default=None, help="default where the load blocks DC"
        )
        add("--delta", type=float, help="a Butterworth's delta; default the best")
        add("--ripple", metavar="DB", help="a Chebyshev's ripple; default the best")
        add("--transformer", action="store_true", help="allow an ideal transformer")
        add(
            "--fit",
            type=int,
            metavar="N",
            help="design for a model of the sweep with at most N reactances",
        )


def _add_part_options(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("the parts").add_argument
    each = "" if command == "match" else " on each port"
    add(
        "--parts",
        type=int,
        help=f"the most to use{each}, 1 to 12; default 4, or all of a footprint",
    )
    _add_loss_options(add)
    add("--inductance", metavar="LOW:HIGH", help="bounds, such as 1nH:100nH")
    add("--capacitance", metavar="LOW:HIGH", help="bounds, such as 0.3pF:100pF")
    add("--series", type=str.upper, choices=["E12", "E24", "E96"], help="default continuous values")
    add("--dc", choices=["block", "pass", "open"], help="what the network must do at DC")
    _add_trap_option(add)
    if command == "match":
        add("--balanced", action="store_true", help="two legs, with each series part in both")
        add("--switched", action="store_true", help="one part takes its own value in each state")
        group = parser.add_argument_group("lines")
        either = group.add_mutually_exclusive_group().add_argument
        either("--lines", action="store_true", help="use lines and stubs alone")
        either(
            "--mixed-lines",
            dest="lines",
            action="store_const",
            const="mixed",
            help="use them with lumped parts",
        )
        group.add_argument("--line-impedance", metavar="LOW:HIGH", help="ohms; default 20:120")
        group.add_argument(
            "--substrate", help='make them microstrip, as in "er=3.66, h=0.508mm, tand=0.004"'
        )
        group.add_argument(
            "--velocity-factor", type=float, metavar="VF", help="give their lengths as such cable"
        )
    add = parser.add_argument_group("the board").add_argument
    add("--footprint", metavar="PLACES", help='such as "shunt, series C, shunt 2pF", pi or tee')
    _add_stray_options(add)
    add("--link", default=0.0, help="the inductance of a 0 ohm link, such as 0.4nH")


def _add_bandwidth_part_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the parts").add_argument
    add("--parts", type=int, help="the most to use, 1 to 12; default 2")
    for group in (_add_loss_options, _add_trap_option, _add_stray_options):
        group(add)


def _add_loss_options(add: Callable[..., object]) -> None:
    _add_kit_options(add)
    add("--inductor-q", type=float, metavar="Q", help="default lossless")
    add("--capacitor-q", type=float, metavar="Q", help="default lossless")


def _add_trap_option(add: Callable[..., object]) -> None:
    add("--no-traps", action="store_true", help="use no resonant arm that blocks a frequency")


def _add_stray_options(add: Callable[..., object]) -> None:
    add("--via", default=0.0, help="the inductance under each shunt part, such as 0.3nH")
    add("--pad", default=0.0, help="each pad's capacitance to ground, such as 0.05pF")


def _add_tolerance_options(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("target and tolerance").add_argument
    alone = ", or vswr2 or rl10dB; without --tolerance, use the fewest parts that meet it"
    add(
        "--target",
        help="the worst gain that the yield counts, such as 0.9 or -0.5dB"
        + alone * (command == "match"),
    )
    add(
        "--tolerance",
        help="estimate the yield with parts within this, such as 5%% or 2%%,0.1pF,0.1nH",
    )
    add(
        "--robust",
        action="store_true",
        help="choose the ladder that holds best within the tolerance",
    )


def _add_output_options(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object instead of text")
    if command == "bandwidth":
        _add_file_options(add, "write the table as .csv or .json")
        parser.set_defaults(subcircuit=None, plain_spice=False)
    elif command != "limit":
        _add_file_options(add, "write .csv (parts list), .cir (SPICE), Touchstone or .json")
        _add_netlist_options(add, "load" if command == "fit" else "match")


def _add_netlist_options(add: Callable[..., object], default_name: str) -> None:
    add("--subcircuit", metavar="NAME", help=f"its name in SPICE; default {default_name}")
    add(
        "--plain-spice",
        action="store_true",
        help="fixed resistors for Q, for LTspice and the others",
    )


def quantity(text: str, option: str, suffixes: str) -> tuple[float, str]:
    """Parse a signed number and the suffix after it, which must match the pattern `suffixes`."""
    found = re.fullmatch(rf"([-+]?)({NUMBER})\s*({suffixes})", normalized(text), re.IGNORECASE)
    if not found:
        raise SmatError(f"{option} cannot be {excerpt(text.strip())}")
    return scaled_number(found[2]) * (-1 if found[1] == "-" else 1), found[3]


def part_value(text: str, option: str, unit: str) -> float:
    """Parse an option's value in `unit`, which is "H", "F" or "Ω". The text may omit the unit."""
    found = re.fullmatch(rf"({NUMBER})\s*([^\W0-9]*)", normalized(text))
    if found:
        named = (found[2] and found[2][-1].upper() in "HF") or unit == "Ω" or not found[2]
        value, given = parse_value(found[1], found[2] if named else found[2] + unit)
        if given == unit or not found[2]:
            return value
    raise SmatError(f"{option} takes values in {unit}, not {excerpt(text.strip())}")


def value_range(text: str | None, option: str, unit: str) -> tuple[float, float] | None:
    """Parse LOW:HIGH into SI bounds. A missing LOW is 0, and a missing HIGH is infinity."""
    if text is None:
        return None
    edges = [edge.strip() for edge in text.split(":")]
    if len(edges) != 2:
        example = "20:120" if unit == "Ω" else f"1n{unit}:100n{unit}"
        raise SmatError(f"{option} takes LOW:HIGH, such as {example}")
    if re.fullmatch(NUMBER, edges[0]):  # In 1:100nH, the first edge takes the second's unit.
        edges[0] += re.sub(f"^{NUMBER}", "", edges[1])
    low, high = (part_value(edge, option, unit) if edge else None for edge in edges)
    return low or 0.0, math.inf if high is None else high
