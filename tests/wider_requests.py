"""These functions turn a request into others that allow all that it does and more."""

import re
from dataclasses import replace

from random_requests.requests import MatchRequest

import smat

_FINER = {"E12": "E24", "E24": None, "E96": None}


def _without(options, *keys):
    return {key: value for key, value in options.items() if key not in keys}


def _shallower(stop):
    if isinstance(stop, str):
        return re.sub(r"@(.*)dB", lambda found: f"@{float(found[1]) - 3}dB", stop)
    band, decibels = stop
    return band, decibels - 3


def for_gain_alone(options):
    """A target asks for fewer parts, and a robust choice goes by another figure."""
    return _without(options, "target", "tolerance", "robust")


def wider_options(request):
    """Yield pairs of a name, and keywords that differ from the request's in that one respect."""
    options = for_gain_alone(request.options)
    for key in ("dc", "traps", "inductance", "capacitance", "max_voltage", "noise_figure"):
        if key in options:
            yield f"no {key}", _without(options, key)
    for key, factor in (("max_voltage", 1.2), ("ripple", 2), ("noise_figure", 1.2)):
        if key in options:
            yield f"more {key}", options | {key: factor * options[key]}
    if "stability" in options:
        yield "less stability", options | {"stability": (1 + options["stability"]) / 2}
    if "stop" in options:
        yield "shallower stop", options | {"stop": [_shallower(stop) for stop in options["stop"]]}
    if "series" in options and not request.footprint:
        yield "finer series", options | {"series": _FINER[options["series"]]}
    if options.get("states") and "switched" not in options and options.get("lines") is not True:
        yield "switched", options | {"switched": True}
    if options.get("lines") is True:
        yield "lumped too", options | {"lines": "mixed"}
    if "load" in options and "lines" not in options and not request.footprint:
        yield "lines too", options | {"lines": "mixed"}
    if "line_impedance" in options:
        yield "more lines", _without(options, "line_impedance")
    yield "one more part", options | {"parts": options["parts"] + 1}


def merit(request, options):
    """Return the worst gain with each band's allowance added, or 0 if the search finds nothing."""
    try:
        found = replace(request, options=options).solve()
    except smat.UnrealizableError:
        return 0
    if not isinstance(request, MatchRequest):
        return found.worst_gain
    raised = zip(found.band_gains, request.allowances, strict=True)
    return min(gain * 10 ** (decibels / 10) for gain, decibels in raised)
