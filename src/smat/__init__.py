"""Broadband impedance matching by generalized scattering parameters.

Each name is loaded when it is first used, so importing the package costs next to nothing.
"""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from smat._base.services import providers as _providers

__version__ = "1.0.0"

if TYPE_CHECKING:
    from smat import reference as reference
    from smat._base.errors import SmatError as SmatError
    from smat._base.errors import SmatWarning as SmatWarning
    from smat._base.errors import UnrealizableError as UnrealizableError
    from smat._circuits.ladder import Ladder as Ladder
    from smat._circuits.load import Load as Load
    from smat._circuits.part import Part as Part
    from smat._circuits.synthesis import synthesize as synthesize
    from smat._files.export import export as export
    from smat._files.export import to_network as to_network
    from smat._files.read import read_load as read_load
    from smat._files.spice import to_spice as to_spice
    from smat._files.stored import read_ladder as read_ladder
    from smat._machine import get_threads as get_threads
    from smat._machine import instruction_set as instruction_set
    from smat._machine import set_threads as set_threads
    from smat._matching.design import design as design
    from smat._matching.limit import limit as limit
    from smat._matching.match import match as match
    from smat._matching.objectives import LadderObjective as LadderObjective
    from smat._matching.objectives import PolynomialObjective as PolynomialObjective
    from smat._matching.results import Design as Design
    from smat._matching.results import Match as Match
    from smat._matching.tolerance import monte_carlo as monte_carlo
    from smat._pictures.plot import plot as plot
    from smat._theory.batch import generalized_batch as generalized_batch
    from smat._theory.rational import Rational as Rational
    from smat._theory.rational import even_odd as even_odd
    from smat._theory.rational import reflection as reflection
    from smat._theory.responses import butterworth as butterworth
    from smat._theory.responses import chebyshev as chebyshev
    from smat._theory.responses import reflection_from_gain as reflection_from_gain
    from smat._theory.responses import solve_delta as solve_delta
    from smat._theory.twoport import TwoPort as TwoPort
    from smat._theory.twoport import darlington as darlington
    from smat._theory.twoport import generalized as generalized
    from smat._theory.waves import from_nonstandard_s as from_nonstandard_s
    from smat._theory.waves import from_power_wave_s as from_power_wave_s
    from smat._theory.waves import nonstandard_s as nonstandard_s
    from smat._theory.waves import power_wave_s as power_wave_s
    from smat._theory.waves import z_to_s as z_to_s

_EXPORTS = {
    "_base.errors": "SmatError SmatWarning UnrealizableError",
    "_circuits.ladder": "Ladder",
    "_circuits.load": "Load",
    "_circuits.part": "Part",
    "_circuits.synthesis": "synthesize",
    "_files.export": "export to_network",
    "_files.read": "read_load",
    "_files.spice": "to_spice",
    "_files.stored": "read_ladder",
    "_machine": "get_threads instruction_set set_threads",
    "_matching.design": "design",
    "_matching.limit": "limit",
    "_matching.match": "match",
    "_matching.objectives": "LadderObjective PolynomialObjective",
    "_matching.results": "Design Match",
    "_matching.tolerance": "monte_carlo",
    "_pictures.plot": "plot",
    "_theory.batch": "generalized_batch",
    "_theory.rational": "Rational even_odd reflection",
    "_theory.responses": "butterworth chebyshev reflection_from_gain solve_delta",
    "_theory.twoport": "TwoPort darlington generalized",
    "_theory.waves": "from_nonstandard_s from_power_wave_s nonstandard_s power_wave_s z_to_s",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted([*_HOMES, "reference"])


def _load(module: str, name: str) -> object:
    return getattr(_import_module(f"smat.{module}"), name)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "reference":
            return _import_module("smat.reference")
        if name not in _HOMES:
            raise AttributeError(f"module 'smat' has no attribute {name!r}")
        globals()[name] = value = _load(_HOMES[name], name)
        return value

    _providers["read_load"] = lambda source: _load("_files.read", "read_load")(source)
    _providers["html"] = lambda result: _load("_pictures.notebook", "html")(result)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


del TYPE_CHECKING, annotations
