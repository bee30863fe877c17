# Many small ladder optimizations in one call, each with a topology of its own.

cdef struct Trials:
    smat_objective objective
    const unsigned char* codes
    double* x
    const double* lower
    const double* upper
    double* worst_gain
    int iterations
    double tolerance
    bint minimax


cdef void trials_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Trials* job = <Trials*>context
    cdef smat_objective objective = job.objective
    cdef double x[SMAT_MAX_VARIABLES]  # a private copy: neighbouring rows share cache lines
    cdef size_t i, at, n = objective.variables
    for i in range(begin, end):
        at = i * n
        objective.codes = job.codes + at
        memcpy(x, job.x + at, n * sizeof(double))
        if job.minimax:
            job.worst_gain[i] = smat_minimax(&objective, x, job.lower + at, job.upper + at,
                                             job.iterations)
        else:
            job.worst_gain[i] = smat_descend(&objective, x, job.lower + at, job.upper + at,
                                             job.iterations, job.tolerance)
        memcpy(job.x + at, x, n * sizeof(double))


def improve(Objective setting not None, codes, x, lower, upper, int iterations, int squarings=0,
            double tolerance=0):
    """Optimize each row of `x` on `setting`'s table. Returns the new rows and their worst gains.

    `codes`, `x`, `lower` and `upper` are (m, parts). The p-norm with p = 2**squarings is
    minimised; with squarings 0, the worst gain itself is maximised.
    """
    cdef cnp.ndarray topologies = checked_codes(codes, 2), result = as_real(x, "x").copy()
    cdef cnp.ndarray low = as_real(lower, "lower"), high = as_real(upper, "upper")
    cdef Trials job
    setting.require_setup()
    if setting.codes is None:
        raise SmatError("only ladders can be improved")
    if not shape_of(topologies) == shape_of(result) == shape_of(low) == shape_of(high):
        raise SmatError("codes, x and the bounds must share a shape")
    cdef cnp.ndarray gains = np.empty(result.shape[0])
    job.objective = setting.c
    job.objective.variables = result.shape[1]
    job.minimax = squarings == 0
    if not job.minimax:
        job.objective.squarings = checked_squarings(squarings)
    job.codes = <const unsigned char*>cnp.PyArray_DATA(topologies)
    job.x, job.lower, job.upper, job.worst_gain = data(result), data(low), data(high), data(gains)
    job.iterations, job.tolerance = iterations, tolerance
    run(trials_task, &job, result.shape[0], 1,
        (1 + iterations) * nanoseconds_per_call(&job.objective))
    if job.minimax and (gains < 0).any():
        raise MemoryError("no memory for the minimax polish")
    return result, gains
