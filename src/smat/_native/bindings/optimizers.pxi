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
    size_t starts  # rows that share each topology


cdef void trials_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Trials* job = <Trials*>context
    cdef smat_objective objective = job.objective
    cdef double x[SMAT_MAX_VARIABLES]  # a private copy: neighbouring rows share cache lines
    cdef size_t i, at, n = objective.variables
    for i in range(begin, end):
        at = i * n
        objective.codes = job.codes + at
        memcpy(x, job.x + at, n * sizeof(double))
        if objective.squarings == 0:
            job.worst_gain[i] = smat_minimax(&objective, x, job.lower + at, job.upper + at,
                                             job.iterations)
        else:
            job.worst_gain[i] = smat_descend(&objective, x, job.lower + at, job.upper + at,
                                             job.iterations, job.tolerance)
        memcpy(job.x + at, x, n * sizeof(double))


cdef void scouts_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Trials* job = <Trials*>context
    cdef smat_objective objective = job.objective
    cdef const smat_loops* loops = smat_active
    cdef size_t i, row, last, n = objective.variables
    for i in range(begin, end):
        objective.codes = job.codes + i * n
        row, last = i * job.starts, (i + 1) * job.starts
        while row < last:
            loops.scout(&objective, job.x + row * n, min(loops.lanes, last - row),
                        job.lower + i * n, job.upper + i * n, job.iterations, job.worst_gain + row)
            row += loops.lanes


def improve(Objective setting not None, codes, x, lower, upper, int iterations, int squarings=0,
            double tolerance=0):
    """Optimize ladders on `setting`'s table. Returns the new `x` and the worst gains.

    `codes`, `lower` and `upper` are (m, parts). The p-norm with p = 2**squarings is minimised;
    with squarings 0, the worst gain itself is maximised. `x` is (m, parts), or (m, starts, parts)
    to scout from many starts at once, for which the table must repeat each point lanes() times.
    """
    cdef cnp.ndarray topologies = checked_codes(codes, 2), result = as_real(x, "x").copy()
    cdef cnp.ndarray low = as_real(lower, "lower"), high = as_real(upper, "upper")
    cdef bint scouting = result.ndim == 3
    cdef Trials job
    setting.require_setup()
    if setting.codes is None:
        raise SmatError("only ladders can be improved")
    shape = shape_of(result)[::2] if scouting else shape_of(result)
    if not shape_of(topologies) == shape == shape_of(low) == shape_of(high):
        raise SmatError("codes, x and the bounds must share a shape")
    if scouting and shape[1] > SMAT_MAX_SCOUTED:
        raise SmatError(f"scouts take {SMAT_MAX_SCOUTED} parts at most")
    cdef cnp.ndarray gains = np.empty(shape_of(result)[:result.ndim - 1])
    job.objective = setting.c
    job.objective.variables = shape[1]
    job.objective.squarings = checked_squarings(squarings) if squarings or scouting else 0
    job.codes = <const unsigned char*>cnp.PyArray_DATA(topologies)
    job.x, job.lower, job.upper, job.worst_gain = data(result), data(low), data(high), data(gains)
    job.iterations, job.tolerance = iterations, tolerance
    job.starts = result.shape[1] if scouting else 1
    cdef double nanoseconds = (1 + iterations) * nanoseconds_per_call(&job.objective)
    if scouting:
        run(scouts_task, &job, shape[0], 1, nanoseconds * job.starts / smat_active.lanes)
    else:
        run(trials_task, &job, shape[0], 1, nanoseconds)
    if (gains < 0).any():
        raise MemoryError("no memory for the minimax polish")
    return result, gains
