"""One objective under three of SciPy's optimizers."""

import numpy as np
from scipy.optimize import differential_evolution, least_squares, minimize

import smat

f = np.linspace(295e6, 405e6, 201)
cost = smat.LadderObjective(["series L", "shunt C", "series C"], "40 + 120nH", f, source=50)
start = np.log([20e-9, 5e-12, 2e-12])

smooth = minimize(cost, start, jac=True)
fitted = least_squares(lambda x: 1 - cost.gain(x), start, jac=lambda x: -cost.jacobian(x))
evolved = differential_evolution(
    cost.population,
    bounds=[(x - 3, x + 3) for x in start],
    vectorized=True,
    updating="deferred",
    seed=0,
)

for name, result in (("minimize", smooth), ("least_squares", fitted), ("evolution", evolved)):
    print(f"{name:14} worst gain {cost.worst_gain(result.x):.4f}")
print(cost.ladder(smooth.x))
