from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smat._base.arrays import Complexes, Reals

_Doubles = tuple[Any, ...]
BY_COEFFICIENTS: int
BY_ROOTS: int
BY_PROTOTYPE: int
BY_LADDER: int
Z_TO_S: int
TO_NONSTANDARD: int
FROM_NONSTANDARD: int

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def lanes() -> int: ...
def get_threads() -> int: ...
def set_threads(count: int) -> None: ...

class Response:
    realizable: bool
    def __init__(
        self,
        scale: float,
        sigma: float,
        degree: int,
        coefficients: ArrayLike | None = None,
        sections: ArrayLike | None = None,
    ) -> None: ...
    def freqresp(
        self, w: ArrayLike, out: Complexes | None = None, load: ArrayLike | None = None
    ) -> Complexes: ...
    def matrix(self, s: ArrayLike, out: Complexes | None = None) -> Complexes: ...
    def transmitted(self, w: ArrayLike) -> Reals: ...
    def z(self, s: ArrayLike, ohms: float) -> Complexes | None: ...
    def ratio(self, s: ArrayLike, out: Complexes | None = None) -> Complexes: ...
    def ratio_parts(self, s: ArrayLike) -> tuple[Complexes, Complexes]: ...

def plain_floats(value: object, most: int) -> tuple[float, ...] | None: ...
def network(rho: _Doubles | None, load: _Doubles | None, exact: object) -> Response | None: ...
def upper_roots(roots: object) -> tuple[complex, ...] | None: ...
def reflected(doubles: _Doubles, z0: float) -> _Doubles | None: ...
def reflection_of_gain(doubles: _Doubles | None, side: int, sign: int) -> _Doubles | None: ...
def function_values(
    function: object, doubles: _Doubles | None, s: ArrayLike, out: Complexes | None
) -> Complexes: ...
def function_parts(
    function: object, doubles: _Doubles | None, s: ArrayLike
) -> tuple[Complexes, Complexes]: ...
def networks(
    order: int,
    highpass: bool,
    rows: Reals,
    num: Reals,
    den: Reals,
    points: ArrayLike,
    in_plane: bool,
    out: Complexes | None = None,
) -> tuple[Complexes, Any, Reals]: ...
def even_odd(
    coefficients: ArrayLike,
    s: ArrayLike,
    even: Complexes | None = None,
    odd: Complexes | None = None,
) -> tuple[Complexes, Complexes]: ...
def spectral_factor(h: ArrayLike, f: ArrayLike) -> Reals: ...
def spectral_poles(h: ArrayLike, dc_zeros: int) -> Complexes | None: ...
def terminations(value: ArrayLike, name: str) -> Complexes: ...
def converted(
    conversion: int, matrices: ArrayLike, name: str, z0: float = 1
) -> Complexes | None: ...
def reflections(z: ArrayLike, z0: float) -> Complexes | None: ...
def terminated(
    matrices: ArrayLike, z0: float, z_source: ArrayLike, z_load: ArrayLike, with_reflection: bool
) -> tuple[Reals, Any, bool]: ...
def renormalize(
    matrices: ArrayLike,
    old1: ArrayLike,
    old2: ArrayLike,
    new1: ArrayLike,
    new2: ArrayLike,
    out: Complexes | None = None,
) -> Complexes: ...

class Chain:
    def __init__(
        self,
        roles: Sequence[int],
        splits: list[bool],
        values: list[float | None],
        losses: tuple[float, float],
        board: tuple[float, float, float, bool],
    ) -> None: ...
    def s(
        self, f: ArrayLike, z0: float, tables: Sequence[Reals], out: Complexes | None = None
    ) -> Complexes: ...
    def gain(self, z_load: object, f: object, source: object) -> Reals | None: ...

class Objective:
    def __init__(
        self,
        table: ArrayLike,
        squarings: int,
        codes: ArrayLike | None = None,
        losses: tuple[float, float] = ...,
        terms: int = 0,
        dc_zeros: int = 0,
        *,
        board: tuple[float, float, float, bool] = ...,
        goal: int = 0,
        ladders: int = 1,
        constraint: tuple[float, bool, bool] = ...,
        exact_peak: bool = False,
        offsets: Sequence[float] | None = None,
        stock: Sequence[Reals] = (),
    ) -> None: ...
    def __call__(self, x: ArrayLike) -> tuple[Any, Reals]: ...
    def _value(self, x: ArrayLike) -> Any: ...
    def _gains(self, x: ArrayLike, rank: int) -> Any: ...

def improve(
    goals: Objective | Sequence[Objective],
    codes: ArrayLike,
    x: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    iterations: int,
    squarings: int = 0,
    tolerance: float = 0,
    corners: tuple[Reals, Reals, Reals] | None = None,
) -> tuple[Reals, Reals, Reals]: ...
def row_gains(goal: Objective, codes: ArrayLike, x: ArrayLike) -> Reals: ...
def row_matrices(goal: Objective, codes: ArrayLike, x: ArrayLike) -> Complexes: ...

class Choices:
    def __init__(
        self, s: Complexes, ends: Reals, pruning_rows: int, pass_rows: int, gain_rows: int
    ) -> None: ...
    def hopeful(self, picks: ArrayLike, bound: float, at_load: bool) -> NDArray[np.int32]: ...

class Tree:
    def __init__(self, choices: Choices, picks: ArrayLike) -> None: ...
    def meet(self, picks: ArrayLike, bound: float, count: int) -> tuple[Reals, float]: ...

def component_rows(
    components: list[Reals], f: Reals, per_ohm: ArrayLike, per_siemens: float
) -> Reals: ...
def common_load(
    maps: Complexes, measured: Complexes, weights: Reals
) -> tuple[Complexes, Complexes]: ...
def dips(margins: Reals, span: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
def bottoms(margins: Reals) -> tuple[Reals, Reals]: ...
