"""Defines the public `Part`, which ladders are made of."""

# Annotations are not postponed here: dataclasses would seek InitVar in `Part.__module__`.
from collections.abc import Sequence
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import NamedTuple

from smat._base.arrays import one_of, positive
from smat._base.errors import SmatError
from smat._base.units import engineering
from smat._circuits.parts.kinds import KINDS, Kind
from smat._circuits.parts.models import Line, Lumped, Model, TwoPortModel

FIELDS = tuple(dict.fromkeys(field for kind in KINDS.values() for field in kind.units))
LABEL_DIGITS = 5
NOMINAL_SLACK = 0.011  # A value within this fraction of a real part's value means that part.


class _Modelled(NamedTuple):
    """The values that a part's models were given for, which a measured model does not record."""

    models: tuple[Model, ...]
    sizes: tuple[tuple[float, str], ...]  # each value, with its unit


@dataclass(frozen=True, repr=False)
class Part:
    """One arm of a ladder.

    Parameters
    ----------
    kind : str
        ``"L"``, ``"C"`` or ``"R"``. ``"L||C"`` or ``"L+C"``: a resonant arm. ``"L||R"``,
        ``"C||R"``, ``"L+R"`` or ``"C+R"``: a damped part; see `resistance`. ``"line"``,
        ``"open stub"`` or ``"shorted stub"``. ``"transformer"``: an ideal one. ``"brune"``: two
        perfectly coupled coils in the line, whose common end goes to ground through a capacitor.
        ``"C section"``: the same with the coupling reversed. ``"D section"``: a Brune section
        with a second, reversed pair below the first, and a capacitor across that pair's primary.
        ``"two-port"``: a measured one, which a footprint names; its value is 50 Ω.
    connection : {"series", "shunt"}
        A stub is ``"shunt"``. A line, a transformer and the sections are ``"series"``.
    value : float
        Henries, farads or ohms. For a resonant arm, the inductance; for a section, that of the
        coil nearer the source; for a line, its impedance. For a transformer, the turns ratio,
        source side to load side.
    capacitance : float, optional
        Farads, for a resonant arm or a section.
    ratio : float, optional
        The turns ratio of a section's coils, source side to load side.
    delay : float, optional
        Seconds, one way, for a line or a stub.
    tank_inductance, tank_capacitance, tank_ratio : float, optional
        Of a D section's second pair: its primary, the capacitor across that, and its turns ratio.
    models : tuple
        How the real parts behave. `match` and `read_ladder` set it. They hold for these
        values alone, so `dataclasses.replace` refuses to change a value and keep them.
    resistance : float, optional
        Ohms, for a damped part: ``"L||R"`` or ``"C||R"`` in series, ``"L+R"`` or ``"C+R"`` in
        shunt. Its value is that of the inductor or the capacitor.
    split : bool
        In a balanced ladder, this shunt part is two of its value, one from each leg to ground.
    """

    __module__ = "smat"
    kind: str
    connection: str
    value: float
    capacitance: float | None = None
    ratio: float | None = None
    delay: float | None = None
    tank_inductance: float | None = None
    tank_capacitance: float | None = None
    tank_ratio: float | None = None
    models: tuple[Model, ...] = ()
    _: KW_ONLY
    resistance: float | None = None
    split: bool = False
    # `replace` passes an init-only variable on from the attribute of the same name.
    _modelled: InitVar[object] = None

    def __post_init__(self, _modelled: object) -> None:
        kind = KINDS[one_of(self.kind, "a part's kind", KINDS)]
        one_of(self.connection, f"the connection of {self.kind}", kind.roles)
        for name in FIELDS:
            number = getattr(self, name)
            if name in kind.units:
                if number is None:
                    raise SmatError(f"{self.kind} needs a {name}")
                object.__setattr__(self, name, positive(number, f"the {name} of {self.kind}"))
            elif number is not None:
                raise SmatError(f"{self.kind} takes no {name}")
        object.__setattr__(self, "split", one_of(self.split, "split", (False, True)))
        if self.split and (self.connection != "shunt" or kind.is_line):
            raise SmatError("only a shunt inductor, capacitor, resistor or trap can be split")
        if kind.is_measured and not self.models:
            raise SmatError("a two-port comes from its data: name its .s2p file in the footprint")
        if self.models != () and not self._models_fit():
            raise SmatError(f"these models do not fit {self.kind}")
        if self.models:
            self._bind_models(_modelled)

    def _bind_models(self, before: object) -> None:
        """Record the values that the models stand for, and refuse any that they would ignore."""
        sizes = tuple(zip(values_of(self), units_of(self), strict=True))
        is_relabelled = (
            isinstance(before, _Modelled) and before.sizes != sizes and before.models == self.models
        )
        if is_relabelled or any(map(_contradicts, self.models, sizes)):
            raise SmatError(
                f"{self} would still behave as {self.name or 'the track that it was'}. Take "
                "another of the kit's parts, or leave its models out for an ideal one: models=()"
            )
        object.__setattr__(self, "_modelled", _Modelled(self.models, sizes))

    def _models_fit(self) -> bool:
        """Return whether there is one model for a line or a two-port, or one for each L and C."""
        if not isinstance(self.models, tuple):
            return False
        kind = kind_of(self)
        if kind.is_line or kind.is_measured:
            wanted = Line if kind.is_line else TwoPortModel
            return len(self.models) == 1 and isinstance(self.models[0], wanted)
        return len(self.models) == reactance_count(self) and all(
            isinstance(model, Model) and not isinstance(model, Line | TwoPortModel)
            for model in self.models
        )

    @property
    def name(self) -> str | None:
        """Return the kit's name for the part, or for a resonant arm's inductor."""
        return (self.models[0].name or None) if self.models else None

    @property
    def capacitor_name(self) -> str | None:
        """Return the kit's name for a resonant arm's capacitor."""
        return self.models[1].name if len(self.models) > 1 else None

    def __str__(self) -> str:
        return f"{typed_name_of(self)} {' '.join(labels(self))}"

    def __repr__(self) -> str:
        given = [repr(self.kind), repr(self.connection)]
        for name, value in zip(KINDS[self.kind].units, values_of(self), strict=True):
            positional = name in ("value", "capacitance", "ratio")
            given.append(repr(value) if positional else f"{name}={value!r}")
        return f"Part({', '.join(given + ['split=True'] * self.split)})"


def _contradicts(model: Model, size: tuple[float, str]) -> bool:
    """Return whether a model states a value or a unit other than `size`."""
    if not isinstance(model, Lumped):
        return False
    value, unit = size
    is_of_that_kind = unit == KINDS[model.kind].units["value"]
    return not is_of_that_kind or abs(model.value / value - 1) > NOMINAL_SLACK


def kind_of(part: Part) -> Kind:
    return KINDS[part.kind]


def name_of(part: Part) -> str:
    """Return the part's name in a topology, such as "series L", "shunt L+C" or "open stub"."""
    return f"{part.connection} {part.kind}" if kind_of(part).elements else part.kind


def typed_name_of(part: Part) -> str:
    """Return the part's name as a footprint has it, where "split" replaces "shunt"."""
    return f"split {part.kind}" if part.split else name_of(part)


def part_with(
    kind: str,
    connection: str,
    values: Sequence[float],
    models: Sequence[Model] = (),
    split: bool = False,
) -> Part:
    """Return a part made from its values, which are in the order of its kind's `units`."""
    fields = dict(zip(KINDS[kind].units, values, strict=True))
    return Part(kind, connection, **fields, models=tuple(models), split=split)


def with_values(part: Part, values: Sequence[float], models: Sequence[Model] = ()) -> Part:
    """Return a part of the same kind and connection, with other values and models."""
    return part_with(part.kind, part.connection, values, models, part.split)


def values_of(part: Part) -> list[float]:
    return [getattr(part, name) for name in KINDS[part.kind].units]


def units_of(part: Part) -> list[str]:
    return [*KINDS[part.kind].units.values()]


def models_of(part: Part) -> list[Model | None]:
    """Return the model that goes with each of the part's values, or None where there is none."""
    missing = len(KINDS[part.kind].units) - len(part.models)
    return [*part.models, *[None] * missing]


def reactance_count(part: Part) -> int:
    """Return how many inductors and capacitors can be bought for the part."""
    return len(KINDS[part.kind].reactances)


def piece_count(part: Part) -> int:
    """Return what the part counts for in a ladder's size. A pair of elements counts as two."""
    return len(KINDS[part.kind].elements) or 1


def is_one_reactance(part: Part) -> bool:
    """Return whether the part is one inductor or one capacitor, and nothing else."""
    kind = kind_of(part)
    return kind.is_single and not kind.has_resistor


def is_trap(part: Part) -> bool:
    return kind_of(part).is_trap(part.connection)


def labels(part: Part, digits: int = LABEL_DIGITS) -> list[str]:
    """Return the part's values as text with units, or a two-port's file name."""
    if kind_of(part).is_measured:
        return [str(part.name)]
    return [
        _turns(value, digits) if unit == ":" else engineering(value, unit, digits)
        for value, unit in zip(values_of(part), units_of(part), strict=True)
    ]


def _turns(ratio: float, digits: int) -> str:
    return f"{ratio:.{digits}g}:1" if ratio >= 1 else f"1:{1 / ratio:.{digits}g}"
