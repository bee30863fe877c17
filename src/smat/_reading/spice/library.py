"""Parses the subcircuits and the parameters that a SPICE file defines."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from smat._base.errors import SmatError
from smat._reading.spice.expressions import assignments, before_assignments


class Call(NamedTuple):
    """Describes an X line: the subcircuit that it calls, and the parameters that it sets."""

    name: str
    parameters: set[str]


@dataclass(eq=False)
class Definition:
    """Holds one ``.subckt``. Everything but its `name` is in lower case."""

    name: str
    pins: list[str]
    defaults: dict[str, str]  # the parameters that a caller may set
    parameters: dict[str, str] = field(default_factory=dict)  # from its .param lines
    lines: list[str] = field(default_factory=list)  # its elements
    inner: dict[str, Definition] = field(default_factory=dict)
    fault: str = "it has no .ends"  # why it cannot be used, or "" if it can

    @property
    def calls(self) -> list[Call]:
        """Return the calls that it and its nested subcircuits make to subcircuits outside it."""
        calls = [
            Call(before_assignments(line)[-1], set(assignments(line)))
            for line in self.lines
            if re.match(r"x[^\s=]*\s+[^\s=]", line) and before_assignments(line)
        ]
        calls += [call for inner in self.inner.values() for call in inner.calls]
        return [call for call in calls if call.name not in self.inner]


@dataclass
class Section:
    """Holds a ``.lib`` section, such as a process corner, or what lies outside all sections."""

    definitions: list[Definition] = field(default_factory=list)
    parameters: dict[str, str] = field(default_factory=dict)
    uses: list[str] = field(default_factory=list)  # other sections, as in .lib file section

    def joined(self, others: Sequence[Section]) -> Section:
        """Return this section's subcircuits and parameters merged with those of `others`.

        Of two subcircuits of one name the first counts, and of two parameters the last.
        """
        whole = Section()
        for section in (self, *others):
            whole.definitions += section.definitions
            whole.parameters |= section.parameters
        return whole


@dataclass
class Library:
    """Holds one SPICE file: its common part, its named sections, and the files that it includes."""

    common: Section = field(default_factory=Section)
    sections: dict[str, Section] = field(default_factory=dict)
    includes: list[str] = field(default_factory=list)  # files' names in lower case, without folders

    @property
    def definitions(self) -> list[Definition]:
        return self.common.joined([*self.sections.values()]).definitions


def read_library(text: str) -> Library:
    """Parse a SPICE file's structure, leaving its elements and expressions as text."""
    library = Library()
    section = library.common
    opened: list[Definition] = []
    conditions = 0  # how many .if are open outside any subcircuit
    for line in _statements(text):
        lower = line.lower()
        word, *words = lower.split()
        if word == ".subckt" and words:
            definition = Definition(
                line.split()[1], before_assignments(lower)[2:], assignments(lower)
            )
            if opened:
                opened[-1].inner.setdefault(words[0], definition)
            else:
                section.definitions.append(definition)
            opened.append(definition)
        elif opened and re.match(r"\.ends\b", word):
            opened.pop().fault = "it stands under an .if" if conditions else ""
        elif opened and word in (".param", ".params"):
            opened[-1].parameters |= assignments(lower)
        elif opened:
            opened[-1].lines.append(lower)
        elif word in (".param", ".params"):
            found = assignments(lower)
            section.parameters |= dict.fromkeys(found, ".if") if conditions else found
        elif re.match(r"\.(if|endif)\b", word):
            conditions += -1 if word == ".endif" else 1
        elif word == ".endl":
            section = library.common
        elif word == ".lib" and len(words) == 1 and "." not in words[0]:
            section = library.sections.setdefault(words[0], Section())
        elif word in (".lib", ".inc", ".include") and words:
            library.includes.append(re.split(r"[/\\]", words[0].strip("'\""))[-1])
            section.uses += words[1:2]
    library.common.definitions += _never_closed(opened)
    if not (library.definitions or library.common.parameters):
        raise SmatError("it holds no .subckt")
    return library


def _never_closed(opened: Sequence[Definition]) -> list[Definition]:
    """Return the subcircuits that only seem nested, because one before them lacks its .ends."""
    return [inner for outer in opened for inner in outer.inner.values()]


def _statements(text: str) -> Iterator[str]:
    """Yield each statement without its comments, and with its continuation lines joined."""
    lines = (re.split(r";|\s\$|//", line)[0].strip() for line in text.split("\n"))
    kept = "\n".join(line for line in lines if line and line[0] != "*")
    yield from filter(None, kept.replace("\n+", " ").split("\n"))
