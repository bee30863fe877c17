"""A variable's role, state, port, split flag and stock item are packed in one word, its code.

The layout is that of `smat_code` in smat.h. Every function takes integers or arrays of them.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.integer]  # Each code is an unsigned word of 32 bits.
_Word = TypeVar("_Word", int, Codes)

# From the lowest bit: 6 for the role, 4 for the state, 3 for the port, 1 for split, and the item.
_ROLE_MASK = 63
_STATE_MASK, _PORT_MASK = 15, 7
_STATE_SHIFT = 6
_PORT_SHIFT = 10
_SPLIT_SHIFT = 13
_ITEM_SHIFT = 14
_ALL_BUT_ITEM = (1 << _ITEM_SHIFT) - 1
ROLES_AND_STATES = 1 << _PORT_SHIFT  # the count of values that `role_and_state_of` can return
MOST_ITEMS = 1 << (32 - _ITEM_SHIFT)


def pack(
    role: _Word, state: _Word | int, port: _Word | int, item: _Word | int, split: _Word | int = 0
) -> _Word:
    """Return the code that holds these fields, which are those of `Variable`."""
    placement = state << _STATE_SHIFT | port << _PORT_SHIFT | split << _SPLIT_SHIFT
    return role | placement | item << _ITEM_SHIFT


def role_of(code: _Word) -> _Word:
    return code & _ROLE_MASK


def state_of(code: _Word) -> _Word:
    return code >> _STATE_SHIFT & _STATE_MASK


def role_and_state_of(code: _Word) -> _Word:
    """Return the role and the state together, as a number below `ROLES_AND_STATES`."""
    return code & ROLES_AND_STATES - 1


def port_of(code: _Word) -> _Word:
    return code >> _PORT_SHIFT & _PORT_MASK


def split_of(code: _Word) -> _Word:
    return code >> _SPLIT_SHIFT & 1


def item_of(code: _Word) -> _Word:
    return code >> _ITEM_SHIFT


def without_item(code: _Word) -> _Word:
    """Return the code with its stock item's number set to 0."""
    return code & _ALL_BUT_ITEM


def with_item(code: _Word, item: _Word) -> _Word:
    """Return the code with its stock item's number replaced by `item`."""
    return without_item(code) | item << _ITEM_SHIFT
