"""Files of synthetic parts and devices."""

import numpy as np
import skrf
from oracles.components import ideal, parallel
from oracles.devices import Device, Noise

# The built-in chip kits hold these values too, so any kit can supply a fixed or a fitted part.
NANOHENRIES = (1.8, 3.3, 5.6, 10, 18, 33)
PICOFARADS = (0.5, 1, 2.2, 4.7, 10, 22)


def write_table(path):
    """A kit in which some parts have a self-resonance, and some a stated tolerance."""
    rows = ["kind,value,Q,ESR,SRF,tolerance"]
    for number, size in enumerate(NANOHENRIES):
        resonance = f"{18 / size**0.5:.3g}GHz" if number % 2 else ""
        rows.append(f"L,{size}nH,45,,{resonance},{'10%' if number % 3 else ''}")
    for number, size in enumerate(PICOFARADS):
        resonance = f"{9 / size**0.5:.3g}GHz" if number % 2 else ""
        rows.append(f"C,{size}pF,,0.25,{resonance},{'0.5%' if number % 3 else ''}")
    path.write_text("\n".join(rows))
    return path


def write_vendor_files(folder):
    """Parts measured in series, with unequal capacitances from their pins to ground."""
    folder.mkdir()
    f = np.geomspace(50e6, 20e9, 400)
    parts = {}
    for size in NANOHENRIES:
        winding = 0.1 * size + ideal("L", size * 1e-9, 0.02, f)
        parts[f"coil_{size}nH"] = parallel(winding, ideal("C", 0.06e-12, 0, f))
    for size in PICOFARADS:
        parts[f"cap_{size}pF"] = 0.2 + ideal("C", size * 1e-12, 0, f) + ideal("L", 0.3e-9, 0, f)
    for name, ohms in parts.items():
        near, far = 2j * np.pi * f * 0.02e-12, 2j * np.pi * f * 0.04e-12
        y = np.array([[near + 1 / ohms, -1 / ohms], [-1 / ohms, far + 1 / ohms]])
        write_two_port(folder / f"{name}.s2p", f, skrf.network.y2s(y.transpose(2, 0, 1)))
    return folder


def write_transistor(path, feedback_ohms):
    """A FET with resistive feedback. With little feedback, it is only conditionally stable."""
    f = np.linspace(0.2e9, 6e9, 30)
    gate = 1 / (8 + ideal("C", 1.5e-12, 0, f))
    feedback = 1 / parallel(feedback_ohms, ideal("C", 0.06e-12, 0, f))
    drain = 1 / parallel(110, ideal("C", 0.5e-12, 0, f))
    y = np.array([[gate + feedback, -feedback], [0.09 - feedback, drain + feedback]])
    s = skrf.network.y2s(y.transpose(2, 0, 1))
    rows = np.array(
        [[0.2e9, 0.7, 0.55, 8, 0.2], [2.4e9, 0.9, 0.45, 75, 0.16], [6e9, 1.5, 0.35, 160, 0.12]]
    )
    write_two_port(path, f, s, rows)
    hertz, least_db, size, degrees, resistance = rows.T
    noise = Noise(hertz, least_db, size * np.exp(1j * np.radians(degrees)), 50 * resistance)
    return Device(skrf.Network(f=f, f_unit="Hz", s=s, z0=50), noise)


def write_two_port(path, f, s, noise_rows=()):
    entries = s.transpose(0, 2, 1).reshape(-1, 4).copy().view(float)
    rows = [*np.column_stack([f, entries]), *noise_rows]
    lines = [" ".join(f"{number:.15g}" for number in row) for row in rows]
    path.write_text("\n".join(["# Hz S RI R 50", *lines, ""]))
