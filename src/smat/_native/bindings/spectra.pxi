# Spectral factorisation: g from h and f.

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


def spectral_poles(h, int dc_zeros):
    """The roots of the Hurwitz g with g g* = h h* + f f*, where f = s**dc_zeros; or None if they
    overflow. The lowest power of h comes first. Unlike `spectral_factor`, this suits a narrow band."""
    cdef cnp.ndarray terms = as_real(h, "h")
    cdef smat_roots poles
    if terms.ndim != 1 or not 0 <= dc_zeros < terms.shape[0] <= SMAT_MAX_ROOTS:
        raise SmatError(f"h must have from {dc_zeros + 1} to {SMAT_MAX_ROOTS} coefficients")
    if not smat_spectral_poles(data(terms), terms.shape[0] - 1, dc_zeros, &poles):
        return None
    return np.array(listed_roots(&poles), complex)
