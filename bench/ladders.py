"""The ladder cost as a careful user would write it without smat.

`codes` are 0 series L, 1 series C, 2 shunt L, 3 shunt C, 4 series L||C and 5 shunt L+C, each of
the last two followed by a 6 for its capacitor.
"""

import numba
import numpy as np

DB = 10 / np.log(10)


def reactances(xp, codes, values, w):
    """Yields, from the load to the source: in series?, and the reactance or susceptance."""
    for k in reversed(range(len(codes))):
        code, product = codes[k], w * values[k]
        if code in (4, 5):
            other = w * values[k + 1]
            yield code == 4, 1 / (1 / product - other if code == 4 else 1 / other - product)
        elif code != 6:
            yield code < 2, product if code in (0, 3) else -xp.reciprocal(product)


def losses(xp, codes, values, w, load, source):
    """1/gain, in NumPy or JAX."""
    volts, amperes = load, 1.0
    for series, size in reactances(xp, codes, values, w):
        if series:
            volts = volts + 1j * size * amperes
        else:
            amperes = amperes + 1j * size * volts
    emf = volts + source * amperes
    return (emf.real**2 + emf.imag**2) / (4 * load.real * source.real)


def with_numpy(codes, x, w, load, source):
    """Value and gradient, by the same adjoint walk as smat's. No traps."""
    volts, amperes, kept = load, 1.0, []
    for series, size in reactances(np, codes, np.exp(x), w):
        arm = 1j * size
        drop = arm * (amperes if series else volts)
        volts, amperes = (volts + drop, amperes) if series else (volts, amperes + drop)
        kept.append((series, arm, drop))
    emf, scale = volts + source * amperes, 0.25 / (load.real * source.real)
    excess = (emf.real**2 + emf.imag**2) * scale - 1
    top = excess.max()
    terms = (excess / top) ** 64
    total = terms.sum()
    norm = top * (total / len(w)) ** (1 / 64)
    by_volts = emf.conj() * (terms / excess * scale * (2 * DB * norm / (total * (1 + norm))))
    by_amperes, gradient = by_volts * source, np.empty(len(x))
    for k, (series, arm, drop) in enumerate(reversed(kept)):
        slope = np.dot(by_volts if series else by_amperes, drop).real
        gradient[k] = slope if codes[k] in (0, 3) else -slope
        if series:
            by_amperes = by_amperes + arm * by_volts
        else:
            by_volts = by_volts + arm * by_amperes
    return DB * np.log1p(norm), gradient


@numba.njit(fastmath=True, error_model="numpy")
def with_numba(codes, x, w, load, source):
    """Value and gradient in one pass over the frequencies, with traps."""
    n, values = len(x), np.exp(x)
    inverses, size, drop = 1 / values, np.empty(n), np.empty(n, np.complex128)
    excess, slopes = np.empty(len(w)), np.empty((len(w), n))
    for i in range(len(w)):
        volts, amperes, period = load[i], 1 + 0j, 1 / w[i]
        for k in range(n - 1, -1, -1):
            code = codes[k]
            if code == 6:
                continue
            if code == 4:
                size[k] = 1 / (period * inverses[k] - w[i] * values[k + 1])
            elif code == 5:
                size[k] = 1 / (period * inverses[k + 1] - w[i] * values[k])
            else:
                size[k] = w[i] * values[k] if code == 0 or code == 3 else -period * inverses[k]
            if code < 2 or code == 4:
                drop[k] = complex(-amperes.imag, amperes.real) * size[k]
                volts += drop[k]
            else:
                drop[k] = complex(-volts.imag, volts.real) * size[k]
                amperes += drop[k]
        emf, scale = volts + source[i] * amperes, 0.25 / (load[i].real * source[i].real)
        excess[i] = max((emf.real**2 + emf.imag**2) * scale - 1, 1e-12)
        by_volts = emf.conjugate() * (2 * scale)
        by_amperes = by_volts * source[i]
        for k in range(n):
            code = codes[k]
            if code == 6:
                continue
            if code < 2 or code == 4:
                slope = (by_volts * drop[k]).real
                by_amperes += complex(-by_volts.imag, by_volts.real) * size[k]
            else:
                slope = (by_amperes * drop[k]).real
                by_volts += complex(-by_amperes.imag, by_amperes.real) * size[k]
            if code < 4:
                slopes[i, k] = slope if code == 0 or code == 3 else -slope
            else:
                falls, rises = (k, k + 1) if code == 4 else (k + 1, k)
                slopes[i, falls] = slope * size[k] * period * inverses[falls]
                slopes[i, rises] = slope * size[k] * w[i] * values[rises]
    top, total, gradient = excess.max(), 0.0, np.zeros(n)
    for i in range(len(w)):
        term = max(excess[i] / top, 0.01) ** 64
        total += term
        for k in range(n):
            gradient[k] += term / excess[i] * slopes[i, k]
    norm = top * (total / len(w)) ** (1 / 64)
    return DB * np.log1p(norm), gradient * (DB * norm / (total * (1 + norm)))


@numba.njit(fastmath=True, error_model="numpy")
def multistart(codes, starts, w, load, source):
    """BFGS with backtracking from each start. Returns the best point."""
    n, best, winner = len(codes), np.inf, starts[0]
    for x in starts:
        inverse = np.eye(n)
        value, gradient = with_numba(codes, x, w, load, source)
        for _ in range(80):
            step = -(inverse * gradient).sum(axis=1)
            step *= min(1.0, 1.5 / (np.abs(step).max() + 1e-300))
            for _ in range(10):
                reached, slope = with_numba(codes, x + step, w, load, source)
                if reached < value:
                    break
                step *= 0.3
            if not reached < value * (1 - 1e-6):
                break
            change = slope - gradient
            x, value, gradient, curvature = x + step, reached, slope, (step * change).sum()
            if curvature > 1e-14:
                mapped = (inverse * change).sum(axis=1)
                u = ((1 + (change * mapped).sum() / curvature) / 2 * step - mapped) / curvature
                inverse += np.outer(step, u) + np.outer(u, step)
        if value < best:
            best, winner = value, x
    return winner
