# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Loops over arrays, with no policy. The arithmetic is in ``_native``.

Each entry point checks the sizes that memory safety rests on, then runs without the GIL.
"""

cimport numpy as cnp
from cpython.pystate cimport PyThreadState
from libc.string cimport memcpy

import numpy as np

from smat._base.arrays import numbers
from smat._base.errors import SmatError

cnp.import_array()

include "_native/declarations.pxi"
include "_native/arrays.pxi"
include "_native/machine.pxi"
include "_native/responses.pxi"
include "_native/networks.pxi"
include "_native/objectives.pxi"
include "_native/optimizers.pxi"
