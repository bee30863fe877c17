"""Bounds the gain of any lossless network between a source and a load."""

from __future__ import annotations

from typing import Any

from smat._circuits.loads.efficiency import as_efficiencies
from smat._circuits.loads.read import read_load
from smat._problems.limit import limit_of
from smat._problems.match.constraints import Requirements
from smat._problems.match.problem import pose


def limit(
    load: Any,
    band: Any,
    source: Any = 50.0,
    *,
    delay: float | str | None = None,
    fitted: Any = None,
    efficiency: Any = None,
) -> float:
    """Bound the worst gain that any lossless network, of any size, can reach.

    Only the load's values within the bands are used. With a source that is not a plain resistor,
    this is the smaller of the two sides' limits, which may be far from reachable.

    Parameters
    ----------
    load, source
        Anything that `read_load` takes.
    band : (float, float), str, or a list of them
        The edges in Hz, or text such as ``"2.4-2.5GHz"``. One frequency will do.
    delay, fitted
        What to remove from the load first, as in `read_load`.
    efficiency : optional
        The radiation efficiency, as in `match`. The bound is then on the total efficiency.

    Returns
    -------
    float
        A transducer gain, from 0 to 1.
    """
    at_the_pads = read_load(load, delay=delay, fitted=fitted)
    requirements = Requirements(efficiencies=as_efficiencies(efficiency, 1))
    return limit_of(pose(at_the_pads, band, source, (), requirements))
