"""Ideal ladders by scikit-rf and ngspice, and by polynomials."""

import shutil
import subprocess

import numpy as np
import pytest
import skrf

import smat


def terminate(s, load):
    """The input reflection of two-ports with a load."""
    return s[..., 0, 0] + s[..., 0, 1] * s[..., 1, 0] * load / (1 - s[..., 1, 1] * load)


def skrf_network(ladder, f, z0=50):
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(f, unit="Hz"), z0=z0)
    w, network = 2 * np.pi * np.asarray(f), medium.thru()

    def coil(henries):
        return w * henries * (1j + 1 / (ladder.inductor_q or np.inf))

    def plate(farads):
        return 1 / (w * farads * (1j + 1 / (ladder.capacitor_q or np.inf)))

    for part in ladder.parts:
        chain = np.tile(np.eye(2, dtype=complex), (len(w), 1, 1))
        if part.kind == "transformer":
            chain *= [part.value, 1 / part.value]
        elif part.delay:
            line = skrf.media.DefinedGammaZ0(
                medium.frequency, z0, part.value, gamma=1j * w * part.delay
            )
            made = {"line": line.line, "open stub": line.shunt_delay_open}
            chain = made.get(part.kind, line.shunt_delay_short)(1, "m").a
        else:
            z = {"R": lambda value: value + 0 * w, "C": plate}.get(part.kind, coil)(part.value)
            if part.capacitance:
                other = plate(part.capacitance)
                z = z + other if part.kind == "L+C" else z * other / (z + other)
            if part.connection == "series":
                chain[:, 0, 1] = z
            else:
                chain[:, 1, 0] = 1 / z
        network **= skrf.Network(frequency=medium.frequency, s=skrf.network.a2s(chain, z0), z0=z0)
    return network


def skrf_gain(ladder, f, z_load, z_source=50):
    z0 = np.abs(z_source).mean()
    s, near, far = skrf_network(ladder, f, z0).s, *((z - z0) / (z + z0) for z in (z_source, z_load))
    loop = (1 - s[:, 1, 1] * far) * (1 - near * terminate(s, far))
    return np.abs(s[:, 1, 0] / loop) ** 2 * (1 - np.abs(near) ** 2) * (1 - np.abs(far) ** 2)


def ngspice_gain(ladder, f, z_load, source, folder, title=None):
    """Simulates the exported subcircuit, with the load as R and X at each frequency in turn."""
    if not shutil.which("ngspice"):
        pytest.skip("ngspice is not installed")
    smat.export(ladder, folder / "match.cir", title=title)
    circuit, control = (
        ["bench", ".include match.cir", ".options noopac"],
        [".control", "set numdgt=15"],
    )
    for k, (hertz, z) in enumerate(zip(map(float, f), map(complex, z_load), strict=True)):
        w = 2 * np.pi * hertz
        reactance = (
            f"L{k} c{k} 0 {z.imag / w}" if z.imag >= 0 else f"C{k} c{k} 0 {-1 / (w * z.imag)}"
        )
        circuit += [f"V{k} e{k} 0 dc 0 ac 1", f"RS{k} e{k} a{k} {source}", f"X{k} a{k} b{k} match"]
        # The shunt resistors give every node a path to ground at DC, and move no digit checked.
        circuit += [f"RL{k} b{k} c{k} {z.real}", reactance]
        control += [f"ac lin 1 {hertz} {hertz}", f"let drop = mag(v(b{k}) - v(c{k}))", "print drop"]
    deck = [*circuit, ".options rshunt=1e14", *control, "quit", ".endc", ".end", ""]
    (folder / "bench.cir").write_text("\n".join(deck))
    run = subprocess.run(["ngspice", "-b", "bench.cir"], cwd=folder, capture_output=True, text=True)
    drops = [
        float(line.split()[-1]) for line in run.stdout.splitlines() if line.startswith("drop =")
    ]
    assert len(drops) == len(f), run.stdout + run.stderr
    return 4 * source * np.array(drops) ** 2 / np.real(z_load)


def impedance_of(parts, ohms):
    """Numerator and denominator of the impedance that L and C parts show before a resistor."""
    top, bottom = np.poly1d([ohms]), np.poly1d([1.0])
    for part in reversed(parts):
        p, q = np.poly1d([part.value, 0]), np.poly1d([1.0])
        if part.capacitance:  # a trap, whose immittance is s a / (1 + s**2 L C)
            value = part.value if part.connection == "series" else part.capacitance
            p, q = np.poly1d([value, 0]), np.poly1d([part.value * part.capacitance, 0, 1])
        elif (part.kind == "L") != (part.connection == "series"):
            p, q = q, p
        if part.connection == "series":
            top, bottom = top * q + p * bottom, bottom * q
        else:
            top, bottom = top * q, bottom * q + p * top
    return smat.Rational(top.coeffs, bottom.coeffs)


def described(parts):
    return [f"{part.connection} {part.kind}" for part in parts]


def values(parts):
    return [part.value for part in parts]
