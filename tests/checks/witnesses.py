"""An answer must be no worse than the witness that its request was built around."""

from random_requests.requests import AmplifierRequest, MatchRequest, PortsRequest

from checks import devices, matches
from checks.rules import count_of

WORTH_A_PART = 0.002  # The manual says that each further part must add this much gain.
COST_OF_STAYING = 0.01  # The parts that stay on a board may cost this share of the gain.


def circuits_from(request, ladders):
    """Return a circuit for each state, or for each port of a device, matched or not."""
    if not isinstance(request, PortsRequest):
        return [request.circuit(ladder) for ladder in ladders]
    circuits = devices.bare_circuits(request)
    for port, ladder in zip(request.bands, ladders, strict=True):
        circuits[port - 1] = request.circuit(ladder)
    return circuits


def merit(request, circuits):
    """Return the gain that the search raises."""
    if isinstance(request, MatchRequest):
        return matches.gain_with_allowances(request, circuits)
    if isinstance(request, AmplifierRequest):
        return devices.gain_range(request, circuits)[0]
    return min(devices.worst_port_gain(request, circuits, port) for port in request.bands)


def size_of(request, ladders):
    counts = [count_of(ladder.parts) for ladder in ladders]
    return counts[0] if isinstance(request, MatchRequest) else sum(counts)


def check_gain_against_witness(request, ladders):
    """A robust choice goes by another figure, and so does a request for the fewest parts."""
    if request.asks_for_fewest or request.options.get("robust"):
        return
    witness = merit(request, circuits_from(request, request.witness))
    spared = max(1, size_of(request, request.witness) - size_of(request, ladders))
    unit = witness if isinstance(request, AmplifierRequest) else 1
    least = witness - WORTH_A_PART * spared * unit
    if request.board:
        least *= 1 - COST_OF_STAYING
    assert merit(request, circuits_from(request, ladders)) >= least, request.witness


def check_size_against_witness(request, ladders):
    """On a board, a target asks for few changes instead."""
    if request.asks_for_fewest and not request.board:
        assert size_of(request, ladders) <= size_of(request, request.witness), request.witness


WITNESS_CHECKS = (check_gain_against_witness, check_size_against_witness)
