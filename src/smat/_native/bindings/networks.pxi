# Two-ports given as matrices or as parts.

cdef struct Renormalizing:
    const double* matrices
    const double* z[4]
    size_t step[4]
    double* out


cdef void renormalize_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Renormalizing* job = <Renormalizing*>context
    cdef const double* z[4]
    cdef int k
    for k in range(4):
        z[k] = job.z[k] + job.step[k] * begin
    smat_active.renormalize(job.matrices + 8 * begin, z, job.step, end - begin,
                            job.out + 8 * begin)


def renormalize(matrices, old1, old2, new1, new2, out=None):
    """Power waves from terminations `old` to `new`: each one value, or one for each matrix."""
    cdef cnp.ndarray source = as_complex(matrices, "S"), z
    cdef Renormalizing job
    cdef int k
    if shape_of(source)[max(0, source.ndim - 2):] != (2, 2):
        raise SmatError(f"S must have shape (..., 2, 2), not {shape_of(source)}")
    cdef cnp.ndarray result = output(out, source, False)
    cdef size_t n = size(source) // 4
    if data(source) != data(result):  # in place is safe: a block is read before it is written
        source = apart_from(source, result)
    ports = [apart_from(as_complex(port, "a termination"), result)
             for port in (old1, old2, new1, new2)]
    for k in range(4):
        z = ports[k]
        if size(z) != 1 and size(z) != n:
            raise SmatError(f"{size(z)} terminations do not fit {n} matrices")
        job.z[k], job.step[k] = data(z), 0 if size(z) == 1 else 2
    job.matrices, job.out = data(source), data(result)
    run(renormalize_task, &job, n, SMAT_GRAIN, 8)
    return result


cdef struct LadderSweep:
    const smat_arm* arms
    size_t count
    const double* w
    double* out


cdef void ladder_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef LadderSweep* job = <LadderSweep*>context
    smat_active.ladder_matrix(job.arms, job.count, job.w + begin, end - begin, job.out + 8 * begin)


def ladder_matrix(arms, w, out=None):
    """`arms` is (count, 7): rows of smat_arm, normalised to the reference resistance."""
    cdef cnp.ndarray table = as_real(arms, "arms"), points = as_real(w, "w")
    if table.ndim != 2 or table.shape[1] * sizeof(double) != sizeof(smat_arm):
        raise SmatError(f"arms must have shape (count, 7), not {shape_of(table)}")
    cdef cnp.ndarray result = output(out, points, True)
    points = apart_from(points, result)
    cdef LadderSweep job = LadderSweep(<const smat_arm*>data(table), table.shape[0], data(points),
                                       data(result))
    run(ladder_task, &job, size(points), SMAT_GRAIN, 3 + 3 * job.count)
    return result
