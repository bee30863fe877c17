"""Converts between the page's fields and the options of `match`, by the command's own grammar."""

from __future__ import annotations

import argparse
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from smat._arguments.grammar import FILE_OPTIONS, PLACE_OPTIONS, page_options, parse_arguments
from smat._base.errors import SmatError, excerpt

# A form maps the flag of each option that is given to its values as typed. A switch has none.
Form = Mapping[str, tuple[str, ...]]
LOAD = "load"
BETWEEN_VALUES = ";"  # This separates the values of an option that may repeat.

# The example is a synthetic antenna. It is a circuit, so that its command runs without any file.
EXAMPLE: Form = {
    LOAD: ("1.5nH + (0.8pF || (18 + 42nH + 0.83pF))",),
    "--band": ("840-900MHz",),
    "--kit": ("0603",),
    "--footprint": ("pi",),
}


class Field(NamedTuple):
    """One option of the command, as the page shows it."""

    flag: str
    group: str
    help: str
    is_switch: bool
    repeats: bool
    takes_files: bool
    choices: tuple[str, ...]


def _actions() -> Iterator[tuple[str, argparse.Action, str]]:
    """Yield each option's flag, its argparse action and the title of its group."""
    for group in page_options()._action_groups:
        for action in group._group_actions:
            yield (action.option_strings or [LOAD])[-1], action, str(group.title)


FIELDS = {
    flag: Field(
        flag=flag,
        group=group,
        help=str(action.help).replace("%%", "%"),
        is_switch=action.nargs == 0,
        repeats=isinstance(action, argparse._AppendAction),
        takes_files=action.dest in (*FILE_OPTIONS, *PLACE_OPTIONS),
        choices=tuple(action.choices or ()),
    )
    for flag, action, group in _actions()
}


def form_of(arguments: argparse.Namespace) -> Form:
    """Return the form that holds those parsed arguments that differ from their defaults."""
    form: dict[str, tuple[str, ...]] = {}
    for flag, action, _ in _actions():
        value = getattr(arguments, action.dest)
        if FIELDS[flag].is_switch:
            if value == action.const:
                form[flag] = ()
        elif value != action.default:
            form[flag] = tuple(map(_as_typed, value if isinstance(value, list) else [value]))
    return form


def _as_typed(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def field_of(flag: str) -> Field:
    if flag not in FIELDS:
        raise SmatError(f"there is no option {excerpt(flag)}")
    return FIELDS[flag]


def with_entry(form: Form, flag: str, entry: str | bool) -> Form:
    """Return the form with one field changed to `entry`: its text, or whether it is ticked."""
    field = field_of(flag)
    if field.is_switch:
        return {**form, flag: ()} if entry else without(form, [flag])
    texts = str(entry).split(BETWEEN_VALUES) if field.repeats else [str(entry)]
    values = tuple(text.strip() for text in texts if text.strip())
    return {**form, flag: values} if values else without(form, [flag])


def with_file(form: Form, flag: str, name: str) -> Form:
    """Return the form with a file's name entered in a field.

    The file is added to a kit or to a list of places. In any other field it replaces what was
    there.
    """
    values = form.get(flag, ())
    if field_of(flag).repeats:
        return {**form, flag: tuple(dict.fromkeys([*values, name]))}
    if flag.removeprefix("--") in PLACE_OPTIONS and values and name not in values[0]:
        return {**form, flag: (f"{name}, {values[0]}",)}
    return {**form, flag: (name,)}


def entry_of(form: Form, flag: str) -> str | bool:
    """Return what a field shows: its text, or whether it is ticked."""
    if FIELDS[flag].is_switch:
        return flag in form
    return f"{BETWEEN_VALUES} ".join(form.get(flag, ()))


def without(form: Form, flags: Iterable[str]) -> Form:
    dropped = set(flags)
    return {flag: values for flag, values in form.items() if flag not in dropped}


def only(form: Form, flags: Iterable[str]) -> Form:
    return {flag: form[flag] for flag in flags if flag in form}


def words_of(form: Form) -> list[str]:
    """Return the form as the words that follow the command's name.

    They are written so that no value can be mistaken for an option.
    """
    words = []
    for flag, field in FIELDS.items():
        if flag in form and field.is_switch:
            words.append(flag)
        elif flag != LOAD:
            for value in form.get(flag, ()):
                text = " --" if value == "--" else value  # argparse would drop a bare "--".
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    load = form.get(LOAD, ())
    return [*words, "--", *load] if load and load[0].startswith("-") else [*load, *words]


def arguments_of(form: Form) -> argparse.Namespace:
    """Parse a form as the command would. An error leaves out the advice to see --help."""
    try:
        return parse_arguments(["ui", *words_of(form)])
    except SmatError as error:
        raise SmatError(re.sub(r" \(see smat.*--help\)$", "", str(error))) from None


def command_text(form: Form) -> str:
    """Return the `smat match` command for a form, quoted for this system's shell."""
    words = ["smat", "match", *words_of(form)]
    if os.name != "nt":
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w./\\:=+-]+", word) else f'"{word}"' for word in words)
