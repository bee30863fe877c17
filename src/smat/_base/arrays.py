"""Checks arguments and converts them to numbers and arrays.

Each check takes a `name`, which is what its error message calls the argument.
"""

from __future__ import annotations

import operator
from collections.abc import Collection
from numbers import Number
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from smat._base.errors import SmatError, excerpt

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.integer]
Booleans = NDArray[np.bool_]
EDGE_SLACK = 1e-9  # A band that ends on the last sample may miss it by a rounding.
_PLAIN = (float, int, np.float64)
_HASHABLE = (str, int, float, np.number, type(None))
_Array = TypeVar("_Array", bound=NDArray[np.generic])
_Value = TypeVar("_Value")


@overload
def numbers(value: object, name: str, dtype: type[np.float64]) -> Reals: ...
@overload
def numbers(value: object, name: str, dtype: type[complex]) -> Complexes: ...
def numbers(value: object, name: str, dtype: type) -> Reals | Complexes:
    """Return `value` as an aligned, C-contiguous array of float64 or complex128."""
    if type(value) is np.ndarray and value.dtype == dtype and value.flags.carray:
        return value
    try:
        if hasattr(value, "mask") and np.ma.is_masked(value):  # np.ma is slow to import.
            raise SmatError(f"{name} has masked entries; fill or drop them")
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(item, Number) for item in array.flat):
            array = array.astype(np.complex128)
    except SmatError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise SmatError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        raise SmatError(f"{name} must be numeric, not {excerpt(value)}")
    if array.dtype.kind == "c" and dtype is np.float64:
        if array.imag.any():
            raise SmatError(f"{name} must be real, but has an imaginary part")
        array = array.real
    array = np.asarray(array, dtype, "C")
    return array if array.flags.aligned else array.copy()


@overload
def finite(value: object, name: str, dtype: type[np.float64] = ...) -> Reals: ...
@overload
def finite(value: object, name: str, dtype: type[complex]) -> Complexes: ...
def finite(value: object, name: str, dtype: type[complex] = np.float64) -> Reals | Complexes:
    """Return `value` as `numbers` does, and raise if it holds NaN or infinity."""
    array = numbers(value, name, dtype)
    if not np.isfinite(array).all():
        raise SmatError(f"{name} must be finite, but contains NaN or infinity")
    return array


def frozen(array: _Array) -> _Array:
    """Return a read-only copy of an array."""
    array = array.copy()
    array.flags.writeable = False
    return array


def real(value: Any, name: str) -> float:
    """Return `value` as a float, or raise if it is not one finite real number."""
    if not (isinstance(value, _PLAIN) and -1e300 < value < 1e300):
        array = finite(value, name)
        if array.ndim:
            raise SmatError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(value.real if isinstance(value, complex) else value)


def positive(value: Any, name: str) -> float:
    """Return `value` as a float, or raise if it is not between 1e-100 and 1e100."""
    if type(value) in _PLAIN and 1e-100 < value < 1e100:
        return float(value)
    number = real(value, name)
    if number <= 0:
        raise SmatError(f"{name} must be positive, not {number:g}")
    if not 1e-100 < number < 1e100:
        raise SmatError(f"{name} is out of range: {number:g} is not between 1e-100 and 1e100")
    return number


def whole(value: Any, name: str, least: int, most: int) -> int:
    """Return `value` as an int, or raise if it is not an integer from `least` to `most`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise SmatError(f"{name} must be a whole number, not {excerpt(value)}") from None
    if not least <= number <= most:
        raise SmatError(f"{name} must be from {least} to {most}, not {number}")
    return number


def one_of(value: _Value, name: str, choices: Collection[object]) -> _Value:
    if not isinstance(value, _HASHABLE) or value not in choices:
        raise SmatError(f"{name} must be {' or '.join(map(repr, choices))}, not {excerpt(value)}")
    return value
