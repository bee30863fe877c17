# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The paper's formulas as loops over arrays. The vector loops are in ``_native/scattering``.

| Entry point          | Evaluates                                   | Vector loop        |
|----------------------|---------------------------------------------|--------------------|
| `even_odd`           | m and n, the parts that eq. (3)-(9) use     | even_odd.h         |
| `function_values`    | a reflection, eq. (10) and (11)             | ratio.h            |
| `network`            | eq. (5) or (7)-(9), and the verdict         | none: see algebra/ |
| its `Response`       | S, or z, with a load                        | cascade.h          |
|                      | the same, where that loses digits           | factors.h          |
| `Response.freqresp`  | S from coefficients, on s = jw              | axis.h             |
| `Response.matrix`    | the same at complex s                       | plane.h            |
| any `Response`       | what the exact algebra found, from roots    | sections.h         |
| `networks`           | S for many responses and loads              | all of these       |
| `spectral_factor`    | g from h and f                              | none: spectral.c   |
| `spectral_poles`     | the roots of that g, in a narrow band too   | roots.h            |

All are bound in ``_native/bindings``, beside the ladders, objectives and optimizers. This file adds
only the calls for a user's own Cython, which ``_kernels.pxd`` declares.

Each entry point checks the sizes that memory safety rests on, then runs without the GIL.
"""

cimport numpy as cnp
from cpython.pystate cimport PyThreadState
from libc.math cimport fabs, isfinite
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

import numpy as np

from smat._base.arrays import numbers
from smat._base.errors import SmatError

cnp.import_array()

include "_native/bindings/declarations.pxi"
include "_native/bindings/arrays.pxi"
include "_native/bindings/machine.pxi"
include "_native/bindings/functions.pxi"
include "_native/bindings/conversions.pxi"
include "_native/bindings/networks.pxi"
include "_native/bindings/objectives.pxi"
include "_native/bindings/optimizers.pxi"
include "_native/bindings/halves.pxi"
include "_native/bindings/dips.pxi"
include "_native/bindings/responses.pxi"
include "_native/bindings/spectra.pxi"


cdef TwoPortHandle twoport_handle(object network) except NULL:
    forms = getattr(network, "_axis_forms", None)
    if not (type(forms) is tuple and len(forms) == 2 and all([isinstance(form, Response) for form in forms])):
        raise SmatError(f"expected a rational smat.TwoPort, not {type(network).__name__}")
    cdef Response first = forms[0], last = forms[1]
    first.forms.response, first.forms.exact = &first.c, &last.c
    if first.made:
        first.forms.cascade = &first.made.cascade
    return &first.forms


cdef void twoport_freqresp(TwoPortHandle network, const double* w, size_t n,
                           double complex* out) noexcept nogil:
    cdef const Forms* forms = <const Forms*>network
    if forms.cascade:
        if forms.response.g and matrices_at(forms.response, NULL, True, w, NULL, 0, n, <double*>out):
            return
        if matrices_at(NULL, forms.cascade, True, w, NULL, 0, n, <double*>out):
            return
    matrices_at(forms.exact, NULL, True, w, NULL, 0, n, <double*>out)


cdef void polynomial_even_odd(const double* coefficients, size_t terms, const double complex* s,
                              size_t n, double complex* even, double complex* odd) noexcept nogil:
    smat_active.even_odd(coefficients, terms, <const double*>s, n, <double*>even, <double*>odd)
