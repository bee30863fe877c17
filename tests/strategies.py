import numpy as np
from hypothesis import strategies as st

import smat

generators = st.integers(0, 2**32).map(np.random.default_rng)
ARM_NAMES = [
    "series L",
    "series C",
    "shunt L",
    "shunt C",
    "series L||C",
    "shunt L+C",
    "transformer",
]
topologies = st.lists(st.sampled_from(ARM_NAMES), min_size=1, max_size=7)


@st.composite
def responses(draw, most=9):
    order, form = draw(st.integers(1, most)), draw(st.sampled_from(["low", "high", "band"]))
    options = {
        "wc": (0.8, draw(st.floats(0.9, 3))) if form == "band" else draw(st.floats(0.5, 2)),
        "highpass": form == "high",
        "zeros": draw(st.sampled_from(["left", "right"])),
        "sign": draw(st.sampled_from([1, -1])),
    }
    if draw(st.booleans()):
        return smat.butterworth(order, draw(st.just(0) | st.floats(0.1, 0.95)), **options)
    peak = draw(st.just(1) | st.floats(0.3, 0.99))
    return smat.chebyshev(order, draw(st.floats(0.01, 2)), peak, **options)


@st.composite
def model_loads(draw):
    shapes = ["{}", "{} || {}F", "{} + {}H", "{} + {}F", "{} || {}H", "{} + {}H + {}F"]
    shapes += ["{} || {}F + {}H", "{} || {}H + {}F", "{} + {} || {}F", "{} + {}H || {}F"]
    sizes = [round(draw(st.floats(0.3, 3)), 3) for _ in range(3)]
    return smat.read_load(draw(st.sampled_from(shapes)).format(*sizes))


def random_complex(random, shape, radius=1.0):
    return radius * np.sqrt(random.random(shape)) * np.exp(2j * np.pi * random.random(shape))


def random_impedance(random, shape):
    return random.uniform(5, 200, shape) + 1j * random.uniform(-100, 100, shape)
