# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The paper's formulas as loops over arrays. The vector loops are in ``_native/scattering``.

| Entry point          | Evaluates                                   | Vector loop      |
|----------------------|---------------------------------------------|------------------|
| `even_odd`           | m and n, the parts that eq. (3)-(9) use     | even_odd.h       |
| `Response.freqresp`  | eq. (5), and eq. (7)-(9), on s = jw         | axis.h           |
| `Response.matrix`    | the same at complex s                       | plane.h          |
| both, where needed   | eq. (7)-(9) point by point                  | factors.h        |
| `Response.ratio`     | a reflection, eq. (10) and (11)             | sections.h       |
| `network`            | G, H and F of eq. (7)-(9), and the verdict  | network.c        |
| `networks`           | that, and S, for many responses and loads   | all of these     |
| `spectral_factor`    | g from h and f                              | spectral.c       |

Ladders, objectives and optimizers are bound in ``_native/bindings``.

Each entry point checks the sizes that memory safety rests on, then runs without the GIL.
"""

cimport numpy as cnp
from cpython.pystate cimport PyThreadState
from libc.math cimport isfinite
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

import numpy as np

from smat._base.arrays import numbers
from smat._base.errors import SmatError

cnp.import_array()

include "_native/bindings/declarations.pxi"
include "_native/bindings/arrays.pxi"
include "_native/bindings/coefficients.pxi"
include "_native/bindings/machine.pxi"
include "_native/bindings/networks.pxi"
include "_native/bindings/objectives.pxi"
include "_native/bindings/optimizers.pxi"
include "_native/bindings/halves.pxi"
include "_native/bindings/dips.pxi"


cdef struct Sweep:
    smat_response response
    const double* coefficients  # a batch's, one candidate after another
    size_t terms, n
    const double* points
    const double* load
    double* out
    double* odd
    bint sound  # cleared by any thread that finds digits lost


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
    if not smat_active.axis_matrix(&job.response, job.points + begin,
                                   job.load + 2 * begin if job.load else NULL, end - begin,
                                   job.out + 8 * begin):
        job.sound = False


cdef void plane_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    if not smat_active.plane_matrix(&job.response, job.points + 2 * begin, end - begin,
                                    job.out + 8 * begin):
        job.sound = False


cdef void ratio_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    smat_active.ratio(&job.response, job.points + 2 * begin, end - begin, job.out + 2 * begin,
                      job.odd + 2 * begin if job.odd else NULL)


cdef inline void point_at(smat_response* response, const double* rows,
                          size_t terms) noexcept nogil:
    response.g, response.h, response.f = rows, rows + terms, rows + 2 * terms


cdef size_t WORTH_CHECKING = 200_000  # points, whose guard has cost about as much as the check
cdef double SOUND_SHARE = 1e-3  # ten times axis.h's AXIS_SHARE


cdef class Response:
    """S = [[h, f], [f, -sigma h*]] / g in s / scale; see smat_response for the layouts.

    `coefficients` is (3, terms), or (m, 3, terms) for a batch; `sections` is (count, 9). With
    both, the sections serve wherever Horner's rule would lose digits. One that `network` made has
    factors instead, and where those fail too, calls `fallback` for a Response with sections.
    """

    cdef smat_response c
    cdef cnp.ndarray table, section_rows
    cdef Py_ssize_t batch
    cdef size_t terms
    cdef smat_made made
    cdef object fallback
    cdef size_t guarded_points  # evaluated so far on the axis
    cdef bint sound_on_axis

    def __cinit__(self):
        self.batch = -1

    def __init__(self, double scale, double sigma, int degree, coefficients=None, sections=None):
        if self.c.inverse_scale:  # another thread may be reading it
            raise SmatError("a response cannot be set up twice")
        self.terms = smat_table_terms(degree)
        if sections is not None:
            self.section_rows = as_real(sections, "sections").copy()
        if coefficients is not None:
            self.table = as_real(coefficients, "coefficients").copy()
        if (degree < 0 or (self.table is None and self.section_rows is None)
                or self.section_rows is not None and shape_of(self.section_rows) != (max(1, (degree + 1) // 2), 9)
                or self.table is not None and (
                    not 2 <= self.table.ndim <= 2 + (self.section_rows is None)
                    or shape_of(self.table)[self.table.ndim - 2:] != (3, self.terms))):
            raise SmatError(f"these tables do not fit degree {degree}")
        if self.table is not None:
            if self.table.ndim == 3:
                self.batch = self.table.shape[0]
            elif self.section_rows is not None:
                self.table = np.vstack([self.table, np.abs(self.table[:2])])
                self.c.sizes = data(self.table) + 3 * self.terms
            point_at(&self.c, data(self.table), self.terms)
        if self.section_rows is not None:
            self.c.sections = data(self.section_rows)
        self.c.inverse_scale, self.c.sigma, self.c.degree = 1 / scale, sigma, degree

    @property
    def realizable(self):
        """The verdict on one that `network` made."""
        return self.made.realizable

    cdef int start(self, Sweep* job, cnp.ndarray points, cnp.ndarray out) except -1:
        if self.c.g == NULL and self.c.sections == NULL:
            raise SmatError("this response was never set up")
        job.response, job.points, job.n, job.out = self.c, data(points), size(points), data(out)
        job.load, job.odd, job.sound = NULL, NULL, True
        return 0

    cdef bint needs_no_guard(self, size_t points) except -1:
        """A network in heavy use is checked once, beside its poles, where it loses most digits.
        The arithmetic stays the same."""
        cdef size_t before = self.guarded_points, terms = smat_table_terms(self.c.degree)
        self.guarded_points += points
        if before < WORTH_CHECKING <= self.guarded_points:
            g = [self.c.g[k] for k in range(terms)]
            sizes = [self.c.sizes[k] for k in range(terms)]
            poles = np.roots(g)
            w = np.outer([0, 0.5, 1, 2, 1e3], np.append(np.abs(poles), np.abs(poles.imag)))
            with np.errstate(all="ignore"):
                share = np.abs(np.polyval(g, 1j * w)) / np.polyval(sizes, w)
            self.sound_on_axis = (share > SOUND_SHARE).all()
        return self.sound_on_axis

    def freqresp(self, w, out=None, load=None):
        cdef cnp.ndarray points = as_real(w, "w"), reflection
        cdef cnp.ndarray result = output(out, points, True, self.batch)
        cdef Sweep job
        points = apart_from(points, result)
        self.start(&job, points, result)
        reflection = None
        if load is not None:
            reflection = apart_from(as_complex(load, "the load's reflection"), result)
            if shape_of(reflection) != shape_of(points):
                raise SmatError(
                    f"w has shape {shape_of(points)}, but the load's samples have shape "
                    f"{shape_of(reflection)}; give one frequency for each sample")
            job.load = data(reflection)
        if self.fallback is not None and self.needs_no_guard(job.n):
            job.response.sizes = NULL
        cdef double nanoseconds = 1 + self.c.degree * (0.6 if self.c.sections else 0.1)
        if self.batch < 0:
            run(axis_task, &job, job.n, SMAT_GRAIN, nanoseconds)
        else:
            job.coefficients, job.terms = data(self.table), self.terms
            run(batch_task, &job, self.batch * padded(job.n), SMAT_GRAIN, nanoseconds)
        return result if job.sound else self.fallback(True).freqresp(points, result, reflection)

    cdef object in_plane(self, smat_task task, cnp.ndarray points, cnp.ndarray out, double* odd):
        cdef Sweep job
        if self.c.sections == NULL and (task != plane_task or self.c.sizes == NULL):
            raise SmatError("evaluation off the axis needs sections")
        points = apart_from(points, out)
        self.start(&job, points, out)
        job.odd = odd
        run(task, &job, job.n, SMAT_GRAIN, 2 + self.c.degree * (0.3 if self.c.sizes else 1))
        return out if job.sound else self.fallback(False).matrix(points, out)

    def matrix(self, s, out=None):
        cdef cnp.ndarray points = as_complex(s, "s")
        return self.in_plane(plane_task, points, output(out, points, True), NULL)

    def ratio(self, s, out=None):
        cdef cnp.ndarray points = as_complex(s, "s")
        return self.in_plane(ratio_task, points, output(out, points, False), NULL)

    def ratio_parts(self, s):
        cdef cnp.ndarray points = as_complex(s, "s"), odd = output(None, points, False)
        return self.in_plane(ratio_task, points, output(None, points, False), data(odd)), odd


cdef bint as_rational(tuple doubles, double scale, smat_rational* out, smat_factors* factors) except -1:
    """From (numerator, denominator); or, given `factors`, from (order, highpass, *a prototype's row)."""
    cdef double first[SMAT_FAST_DEGREE + 1]
    cdef double second[SMAT_FAST_DEGREE + 1]
    cdef tuple num, den
    cdef int k, order
    if len(doubles) == 2 + SMAT_PROTOTYPE_ROW:
        order = doubles[0]
        for k in range(SMAT_PROTOTYPE_ROW):
            first[k] = doubles[2 + k]
        smat_angles(order, second)
        return order > 0 and factors != NULL and smat_prototype(order, doubles[1], second, first, out, factors)
    num, den = doubles
    if max(len(num), len(den)) > SMAT_FAST_DEGREE + 1:
        return False
    for k in range(len(num)):
        first[k] = num[k]
    for k in range(len(den)):
        second[k] = den[k]
    return smat_reflection(first, len(num), second, len(den), scale, out)


def network(tuple rho not None, tuple load, fallback):
    """The Response for a reflection and a load's, or for none; None if doubles will not do."""
    cdef smat_rational wanted, termination
    cdef Response response = Response.__new__(Response)
    if not as_rational(rho, 0, &wanted, &response.made.factors):
        return None
    if load is not None and not as_rational(load, wanted.scale, &termination, NULL):
        return None
    if not smat_network(&wanted, NULL if load is None else &termination, &response.made, &response.c):
        return None
    response.fallback = fallback
    return response


cdef struct Networks:
    int order, num_terms, den_terms
    bint highpass, in_plane
    double cosines[SMAT_FAST_DEGREE]
    const double* rows
    const double* num
    const double* den
    const double* points
    size_t n
    double* out
    double* done


cdef void networks_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Networks* job = <Networks*>context
    cdef smat_rational wanted, load
    cdef smat_response response
    cdef smat_made made
    cdef size_t k
    for k in range(begin, end):
        job.done[k] = (
            smat_prototype(job.order, job.highpass, job.cosines, job.rows + k * SMAT_PROTOTYPE_ROW, &wanted,
                           &made.factors)
            and smat_reflection(job.num + k * job.num_terms, job.num_terms, job.den + k * job.den_terms,
                                job.den_terms, wanted.scale, &load)
            and smat_network(&wanted, &load, &made, &response)
            and (smat_active.plane_matrix(&response, job.points, job.n, job.out + 8 * k * job.n)
                 if job.in_plane else
                 smat_active.axis_matrix(&response, job.points, NULL, job.n, job.out + 8 * k * job.n)))


def networks(int order, bint highpass, rows, num, den, points, bint in_plane, out=None):
    """S for each prototype's row and each load, (m, *points.shape, 2, 2); the points as they were
    used; and for each row whether doubles were enough. Where they were not, S is undefined."""
    cdef cnp.ndarray table = as_real(rows, "rows"), top = as_real(num, "num"), bottom = as_real(den, "den")
    cdef cnp.ndarray at = as_complex(points, "s") if in_plane else as_real(points, "w")
    cdef Networks job
    if not (order > 0 and table.ndim == top.ndim == bottom.ndim == 2 and table.shape[1] == SMAT_PROTOTYPE_ROW
            and table.shape[0] == top.shape[0] == bottom.shape[0]):
        raise SmatError("the responses and the loads must have one row each")
    cdef cnp.ndarray result = output(out, at, True, table.shape[0]), done = np.empty(table.shape[0])
    at, top, bottom = apart_from(at, result), apart_from(top, result), apart_from(bottom, result)
    job.order, job.highpass, job.in_plane, job.n = order, highpass, in_plane, size(at)
    job.rows, job.num, job.den, job.points = data(table), data(top), data(bottom), data(at)
    job.num_terms, job.den_terms, job.out, job.done = top.shape[1], bottom.shape[1], data(result), data(done)
    smat_angles(order, job.cosines)
    run(networks_task, &job, table.shape[0], 1, 200 + job.n * (2 + 0.2 * order))
    return result, at, done


def even_odd(coefficients, s, even=None, odd=None):
    """`coefficients` is (terms,) or (m, terms); the results are ([m,] *s.shape)."""
    cdef cnp.ndarray rows = as_real(coefficients, "coefficients"), points = as_complex(s, "s")
    cdef Sweep job
    cdef size_t k
    if not 1 <= rows.ndim <= 2 or rows.shape[rows.ndim - 1] == 0:
        raise SmatError(f"coefficients must have shape (terms,) or (m, terms), "
                        f"with at least one term, not {shape_of(rows)}")
    for k in range(size(rows)):
        if not isfinite(data(rows)[k]):
            raise SmatError("coefficients must be finite, but contains NaN or infinity")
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
    response = getattr(network, "_certain_axis", None)
    if not isinstance(response, Response):
        raise SmatError(f"expected a rational smat.TwoPort, not {type(network).__name__}")
    return &(<Response>response).c


cdef void twoport_freqresp(TwoPortHandle network, const double* w, size_t n,
                           double complex* out) noexcept nogil:
    smat_active.axis_matrix(<const smat_response*>network, w, NULL, n, <double*>out)


cdef void polynomial_even_odd(const double* coefficients, size_t terms, const double complex* s,
                              size_t n, double complex* even, double complex* odd) noexcept nogil:
    smat_active.even_odd(coefficients, terms, <const double*>s, n, <double*>even, <double*>odd)
