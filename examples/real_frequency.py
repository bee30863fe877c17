"""The real-frequency technique: optimize a polynomial, then synthesize its parts."""

import numpy as np
from scipy.optimize import minimize

import smat

load, f = "2.3H + (1.2F || 1)", np.linspace(0, 1, 201) / (2 * np.pi)
cost = smat.PolynomialObjective(3, load, f, source=1, sharpness=1024)

starts = np.random.default_rng(0).normal(size=(8, 4))
best = min((minimize(cost, h, jac=True) for h in starts), key=lambda result: result.fun)

ladder = cost.ladder(best.x)
print(f"worst gain {ladder.gain(load, f, source=1).min():.4f}")
print(ladder)
