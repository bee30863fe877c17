# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The paper's formulas as loops over arrays. The vector loops are in ``_native/scattering``.

| Entry point          | Evaluates                                   | Vector loop      |
|----------------------|---------------------------------------------|------------------|
| `even_odd`           | m and n, the parts that eq. (3)-(9) use     | even_odd.h       |
| `Response.freqresp`  | eq. (5), and eq. (7)-(9), on s = jw         | axis.h           |
| `Response.matrix`    | the same at complex s                       | plane.h          |
| `Response.ratio`     | a reflection, eq. (10) and (11)             | sections.h       |
| `spectral_factor`    | g from h and f                              | spectral.c       |

Ladders, objectives and optimizers are bound in ``_native/bindings``.

Each entry point checks the sizes that memory safety rests on, then runs without the GIL.
"""

cimport numpy as cnp
from cpython.pystate cimport PyThreadState
from libc.string cimport memcpy, memset

import numpy as np

from smat._base.arrays import numbers
from smat._base.errors import SmatError

cnp.import_array()

include "_native/bindings/declarations.pxi"
include "_native/bindings/arrays.pxi"
include "_native/bindings/machine.pxi"
include "_native/bindings/networks.pxi"
include "_native/bindings/objectives.pxi"
include "_native/bindings/optimizers.pxi"


cdef struct Sweep:
    smat_response response
    const double* coefficients  # a batch's, one candidate after another
    size_t terms, n
    const double* points
    const double* load
    double* out
    double* odd


cdef inline size_t row_length(size_t begin, size_t end, size_t n) noexcept nogil:
    # A batch is one range of (candidate, point) pairs. Each candidate's row is padded to the
    # grain, so that where threads split the range does not change a result.
    cdef size_t start = begin % padded(n)
    return min(n - start, end - begin)


cdef inline size_t padded(size_t n) noexcept nogil:
    return (n + SMAT_GRAIN - 1) // SMAT_GRAIN * SMAT_GRAIN


cdef void even_odd_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    cdef size_t row, start, at
    while begin < end:
        row, start = begin // padded(job.n), begin % padded(job.n)
        at = 2 * (row * job.n + start)
        smat_active.even_odd(job.coefficients + row * job.terms, job.terms, job.points + 2 * start,
                             row_length(begin, end, job.n), job.out + at, job.odd + at)
        begin = (row + 1) * padded(job.n)


cdef void batch_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    cdef smat_response response = job.response
    cdef size_t row, start
    while begin < end:
        row, start = begin // padded(job.n), begin % padded(job.n)
        point_at(&response, job.coefficients + 3 * row * job.terms, job.terms)
        smat_active.axis_matrix(&response, job.points + start,
                                job.load + 2 * start if job.load else NULL,
                                row_length(begin, end, job.n), job.out + 8 * (row * job.n + start))
        begin = (row + 1) * padded(job.n)


cdef void axis_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    smat_active.axis_matrix(&job.response, job.points + begin,
                            job.load + 2 * begin if job.load else NULL, end - begin,
                            job.out + 8 * begin)


cdef void plane_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    smat_active.plane_matrix(&job.response, job.points + 2 * begin, end - begin,
                             job.out + 8 * begin)


cdef void ratio_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    smat_active.ratio(&job.response, job.points + 2 * begin, end - begin, job.out + 2 * begin,
                      job.odd + 2 * begin if job.odd else NULL)


cdef inline void point_at(smat_response* response, const double* rows,
                          size_t terms) noexcept nogil:
    response.g, response.h, response.f = rows, rows + terms, rows + 2 * terms


cdef class Response:
    """S = [[h, f], [f, -sigma h*]] / g in s / scale; see smat_response for the layouts.

    `coefficients` is (3, terms), or (m, 3, terms) for a batch; `sections` is (count, 9).
    """

    cdef smat_response c
    cdef cnp.ndarray table
    cdef Py_ssize_t batch
    cdef size_t terms

    def __cinit__(self, double scale, double sigma, int degree, coefficients=None, sections=None):
        self.c.inverse_scale, self.c.sigma, self.c.degree = 1 / scale, sigma, degree
        self.table = as_real(coefficients if sections is None else sections, "table").copy()
        self.terms = 2 * (degree // 2 + 1)
        self.batch = -1
        shape = shape_of(self.table)
        if sections is None:
            if self.table.ndim == 3:
                self.batch, shape = shape[0], shape[1:]
            point_at(&self.c, data(self.table), self.terms)
            wanted = [3, self.terms]
        else:
            self.c.sections = data(self.table)
            wanted = [max(1, (degree + 1) // 2), 9]
        if degree < 0 or list(shape) != wanted:
            raise SmatError(f"a table of shape {shape} does not fit degree {degree}")

    def freqresp(self, w, out=None, load=None):
        cdef cnp.ndarray points = as_real(w, "w"), reflection
        cdef cnp.ndarray result = output(out, points, True, self.batch)
        cdef Sweep job
        points = apart_from(points, result)
        job.response, job.points, job.n, job.out = self.c, data(points), size(points), data(result)
        job.load = NULL
        if load is not None:
            reflection = apart_from(as_complex(load, "the load's reflection"), result)
            if shape_of(reflection) != shape_of(points):
                raise SmatError(
                    f"w has shape {shape_of(points)}, but the load's samples have shape "
                    f"{shape_of(reflection)}; give one frequency for each sample")
            job.load = data(reflection)
        cdef double nanoseconds = 1 + self.c.degree * (0.6 if self.c.sections else 0.1)
        if self.batch < 0:
            run(axis_task, &job, job.n, SMAT_GRAIN, nanoseconds)
        else:
            job.coefficients, job.terms = data(self.table), self.terms
            run(batch_task, &job, self.batch * padded(job.n), SMAT_GRAIN, nanoseconds)
        return result

    cdef object in_plane(self, smat_task task, cnp.ndarray points, cnp.ndarray out, double* odd):
        cdef Sweep job
        if self.c.sections == NULL:
            raise SmatError("evaluation off the axis needs sections")
        points = apart_from(points, out)
        job.response, job.points, job.out, job.odd = self.c, data(points), data(out), odd
        run(task, &job, size(points), SMAT_GRAIN, 2 + self.c.degree)
        return out

    def matrix(self, s, out=None):
        cdef cnp.ndarray points = as_complex(s, "s")
        return self.in_plane(plane_task, points, output(out, points, True), NULL)

    def ratio(self, s, out=None):
        cdef cnp.ndarray points = as_complex(s, "s")
        return self.in_plane(ratio_task, points, output(out, points, False), NULL)

    def ratio_parts(self, s):
        cdef cnp.ndarray points = as_complex(s, "s"), odd = output(None, points, False)
        return self.in_plane(ratio_task, points, output(None, points, False), data(odd)), odd


def even_odd(coefficients, s, even=None, odd=None):
    """`coefficients` is (terms,) or (m, terms); the results are ([m,] *s.shape)."""
    cdef cnp.ndarray rows = as_real(coefficients, "coefficients"), points = as_complex(s, "s")
    cdef Sweep job
    if not 1 <= rows.ndim <= 2 or rows.shape[rows.ndim - 1] == 0:
        raise SmatError(f"coefficients must have shape (terms,) or (m, terms), "
                        f"with at least one term, not {shape_of(rows)}")
    cdef Py_ssize_t batch = rows.shape[0] if rows.ndim == 2 else -1
    cdef cnp.ndarray first = output(even, points, False, batch)
    cdef cnp.ndarray second = output(odd, points, False, batch)
    if overlap(first, second):
        raise SmatError("the two arrays of out overlap")
    rows = apart_from(apart_from(rows, first), second)
    points = apart_from(apart_from(points, first), second)
    job.coefficients, job.terms = data(rows), rows.shape[rows.ndim - 1]
    job.points, job.n, job.out, job.odd = data(points), size(points), data(first), data(second)
    run(even_odd_task, &job, abs(batch) * padded(job.n), SMAT_GRAIN, 1 + 0.2 * job.terms)
    return first, second


cdef struct Factoring:
    const double* h
    const double* f
    double* g
    size_t terms


cdef void factor_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Factoring* job = <Factoring*>context
    cdef size_t row, at
    for row in range(begin, end):
        at = row * job.terms
        if not smat_spectral_factor(job.h + at, job.f + at, job.terms - 1, job.g + at):
            job.g[at] = -1


def spectral_factor(h, f):
    """Hurwitz g with g g* = h h* + f f*. All are (m, terms), lowest power first.

    A row with no such g starts with a negative number.
    """
    cdef cnp.ndarray first = as_real(h, "h"), second = as_real(f, "f")
    if (first.ndim != 2 or shape_of(first) != shape_of(second)
            or not 1 <= first.shape[1] <= SMAT_MAX_VARIABLES):
        raise SmatError(f"h and f must share a shape (m, 1 to {SMAT_MAX_VARIABLES})")
    cdef cnp.ndarray g = np.empty_like(first)
    cdef Factoring job = Factoring(data(first), data(second), data(g), first.shape[1])
    run(factor_task, &job, first.shape[0], 1, 30.0 * job.terms * job.terms)
    return g


cdef TwoPortHandle twoport_handle(object network) except NULL:
    response = getattr(network, "_axis", None)
    if not isinstance(response, Response):
        raise SmatError(f"expected a rational smat.TwoPort, not {type(network).__name__}")
    return &(<Response>response).c


cdef void twoport_freqresp(TwoPortHandle network, const double* w, size_t n,
                           double complex* out) noexcept nogil:
    smat_active.axis_matrix(<const smat_response*>network, w, NULL, n, <double*>out)


cdef void polynomial_even_odd(const double* coefficients, size_t terms, const double complex* s,
                              size_t n, double complex* even, double complex* odd) noexcept nogil:
    smat_active.even_odd(coefficients, terms, <const double*>s, n, <double*>even, <double*>odd)
