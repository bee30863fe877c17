"""Every request is sound input, so it may be refused only where a constraint is too hard."""

import re

from random_requests.requests import AmplifierRequest

import smat

WORDS = {
    "dc": "--dc",
    "stop": "dB of rejection",
    "max_voltage": "across a part",
    "target": "was found with",
    "robust": "(across|within) the tolerance",
    "stability": "against --stability",
    "stable_into": "not stable into",
    "noise_figure": "the noise figure reaches",
    "ripple": "the ripple is",
}


def constraints_of(request):
    """An amplifier always has a stability. With a tolerance, a target only sets the yield."""
    asked = WORDS.keys() & request.options.keys()
    if isinstance(request, AmplifierRequest):
        asked.add("stability")
    if not request.asks_for_fewest:
        asked.discard("target")
    return asked


def check_refusal(request, error):
    """A refusal must name constraints that were asked for, and no others."""
    assert isinstance(error, smat.UnrealizableError), error
    assert not request.witness, f"{request.witness} meets the request, but smat says: {error}"
    named = {name for name, words in WORDS.items() if re.search(words, str(error))}
    assert named, error
    assert named <= constraints_of(request), error
