"""How a variable's role, state, port, split and stock item are packed in one word. See smat.h."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.integer]  # of 32 bits, unsigned
_Word = TypeVar("_Word", int, Codes)

_ROLE_MASK = 63
_STATE_MASK, _PORT_MASK = 15, 7
_STATE_SHIFT = 6
_PORT_SHIFT = 10
_SPLIT_SHIFT = 13
_ITEM_SHIFT = 14
_ALL_BUT_ITEM = (1 << _ITEM_SHIFT) - 1
ROLES_AND_STATES = 1 << _PORT_SHIFT
MOST_ITEMS = 1 << (32 - _ITEM_SHIFT)


def pack(
    role: _Word, state: _Word | int, port: _Word | int, item: _Word | int, split: _Word | int = 0
) -> _Word:
    places = state << _STATE_SHIFT | port << _PORT_SHIFT | split << _SPLIT_SHIFT
    return role | places | item << _ITEM_SHIFT


def role_of(code: _Word) -> _Word:
    return code & _ROLE_MASK


def state_of(code: _Word) -> _Word:
    return code >> _STATE_SHIFT & _STATE_MASK


def role_and_state_of(code: _Word) -> _Word:
    return code & ROLES_AND_STATES - 1


def port_of(code: _Word) -> _Word:
    return code >> _PORT_SHIFT & _PORT_MASK


def split_of(code: _Word) -> _Word:
    return code >> _SPLIT_SHIFT & 1


def item_of(code: _Word) -> _Word:
    return code >> _ITEM_SHIFT


def without_item(code: _Word) -> _Word:
    return code & _ALL_BUT_ITEM


def with_item(code: _Word, item: _Word) -> _Word:
    return without_item(code) | item << _ITEM_SHIFT
