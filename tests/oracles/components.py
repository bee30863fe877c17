"""One inductor, capacitor or line is modelled here.

Arrays have shape (frequencies,), or (Monte Carlo samples, frequencies).

A `factor` multiplies a component's value and leaves its parasitics as they are. A Q is a ratio
to the reactance, so it stays too.
"""

import functools
from typing import NamedTuple

import numpy as np
import skrf
from skrf.media import MLine


class Component(NamedTuple):
    """`model` is its entry in a part's `models`, or None for an ideal one."""

    kind: str
    value: float
    model: object


class Pi(NamedTuple):
    """It holds the ohms between the pins, and the siemens from each pin to ground."""

    ohms: np.ndarray
    near: np.ndarray = 0
    far: np.ndarray = 0


def components_of(part):
    """List the inductors and capacitors to be bought for a part. A trap's inductor comes first."""
    if part.kind in ("L", "C") or part.resistance:
        values = {part.kind[0]: part.value}
    elif part.kind in ("L||C", "L+C"):
        values = {"L": part.value, "C": part.capacitance}
    else:
        return []
    models = part.models or [None] * len(values)
    return [Component(*item, model) for item, model in zip(values.items(), models, strict=True)]


def parallel(first, second):
    return first * second / (first + second)


def ideal(kind, value, loss, f):
    """Return the impedance of a value whose Q is 1 / `loss`."""
    immittance = 2 * np.pi * f * value * (1j + loss)
    return immittance if kind == "L" else 1 / immittance


def is_learned(model):
    """Tell whether a calibration has scaled the model's value and its resistance."""
    return hasattr(model, "nominal")


def nominal_of(model):
    return model.nominal if is_learned(model) else model


def lumped(model, f, factor=1, resistance_factor=1):
    """Model a part of a built-in kit, or a row of a table."""
    if is_learned(model):
        return lumped(model.nominal, f, factor * model.value_factor, model.resistance_factor)
    resistance = model.ohms + model.skin * np.sqrt(f)
    ohms = resistance + ideal(model.kind, model.value * factor, model.loss, f)
    ohms = resistance_factor * ohms.real + 1j * ohms.imag
    if model.resonance is None:
        return Pi(ohms)
    parasitic = 1 / ((2 * np.pi * model.resonance) ** 2 * model.value)
    if model.kind == "L":
        return Pi(parallel(ohms, ideal("C", parasitic, 0, f)))
    return Pi(ohms + ideal("L", parasitic, 0, f))


@functools.cache
def vendor_network(path):
    return skrf.Network(path)


def winding_capacitance(network, henries):
    """Find it from the self-resonance in the data. It is 0 where the data ends before that."""
    susceptance = -network.y[:, 1, 0].imag
    if susceptance[-1] < 0:
        return 0
    after = np.argmax(susceptance > 0)
    pair = slice(after - 1, after + 1)
    resonance = np.interp(0, susceptance[pair], network.f[pair])
    return 1 / ((2 * np.pi * resonance) ** 2 * henries)


def measured(path, component, f, factor=1):
    """Model a vendor's passive two-port, measured in series."""
    network = vendor_network(path)
    y = network.interpolate(skrf.Frequency.from_f(f, unit="Hz")).y
    through = -y[:, 1, 0]
    kind, value, _ = component
    change = ideal(kind, value * factor, 0, f) - ideal(kind, value, 0, f)
    across = 2j * np.pi * f * winding_capacitance(network, value) if kind == "L" else 0
    inner = 1 / (through - across) + change
    return Pi(1 / (1 / inner + across), y[:, 0, 0] - through, y[:, 1, 1] - through)


def line_constants(part, f):
    """Return a line's or a stub's impedance, and the propagation along its whole length."""
    if not part.models:
        return part.value, 2j * np.pi * f * part.delay
    (track,) = part.models
    medium = MLine(
        skrf.Frequency.from_f(f, unit="Hz"),
        w=track.width,
        h=track.substrate.h,
        t=track.substrate.t,
        ep_r=track.substrate.er,
        tand=track.substrate.tand,
    )
    # The model puts all of the loss in the propagation, so the impedance must be real.
    return medium.z0_characteristic.real, medium.gamma * track.length
