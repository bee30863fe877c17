# Two-ports given as matrices, and conversions that take one point at a time.

Z_TO_S, TO_NONSTANDARD, FROM_NONSTANDARD = SMAT_Z_TO_S, SMAT_TO_NONSTANDARD, SMAT_FROM_NONSTANDARD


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


def terminations(value, str name):
    """Ohms as a complex array, once they are checked to be finite and to have some resistance."""
    cdef cnp.ndarray ohms = as_complex(complex(value) if type(value) is float else value, name)
    cdef const double* z = data(ohms)
    cdef size_t k, count = size(ohms)
    cdef bint is_finite = True, is_resistive = True
    for k in range(count):
        is_finite &= z[2 * k] - z[2 * k] == z[2 * k + 1] - z[2 * k + 1]
        is_resistive &= z[2 * k] > 0
    if not is_finite:
        raise SmatError(f"{name} must be finite, but contains NaN or infinity")
    if not is_resistive:
        raise SmatError(f"{name} must have a positive real part")
    return ohms


cdef struct Converting:
    int conversion  # or -1 for reflections
    const double* given
    double z0
    double* out
    bint sound  # cleared by any thread that finds bad input


cdef void convert_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Converting* job = <Converting*>context
    cdef bint sound
    if job.conversion < 0:
        sound = smat_active.reflections(job.given + 2 * begin, job.z0, end - begin, job.out + 2 * begin)
    else:
        sound = smat_active.convert_matrices(job.conversion, job.given + 8 * begin, job.z0, end - begin,
                                             job.out + 8 * begin)
    if not sound:
        job.sound = False


def converted(int conversion, matrices, str name, double z0=1):
    """The matrices in another system of parameters. None if any is not finite, or has no result."""
    cdef cnp.ndarray given = as_complex(matrices, name)
    if given.ndim < 2 or given.shape[given.ndim - 2] != 2 or given.shape[given.ndim - 1] != 2:
        raise SmatError(f"{name} must have shape (..., 2, 2), not {shape_of(given)}")
    cdef cnp.ndarray result = output(None, given, False)
    cdef Converting job = Converting(max(0, conversion), data(given), z0, data(result), True)
    run(convert_task, &job, size(given) // 4, SMAT_GRAIN, 4)
    return result if job.sound else None


def reflections(z, double z0):
    """(z - z0) / (z + z0). None if any z is not finite, or is -z0."""
    cdef cnp.ndarray given = as_complex(z, "z"), result = output(None, given, False)
    cdef Converting job = Converting(-1, data(given), z0, data(result), True)
    run(convert_task, &job, size(given), SMAT_GRAIN, 1)
    if not job.sound:
        return None
    return result if result.ndim else result[()]


cdef struct Terminating:
    const double* matrices
    double z0
    const double* ends[2]
    size_t step[2]
    double* gain
    double* reflection
    bint sound


cdef void terminate_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Terminating* job = <Terminating*>context
    cdef const double* ends[2]
    ends[0], ends[1] = job.ends[0] + job.step[0] * begin, job.ends[1] + job.step[1] * begin
    if not smat_active.terminate(job.matrices + 8 * begin, job.z0, ends, job.step, end - begin,
                                 job.gain + begin, offset(job.reflection, 2 * begin)):
        job.sound = False


def terminated(matrices, double z0, z_source, z_load, bint with_reflection):
    """The gain of reciprocal two-ports, None or the reflection at the source, and whether both ends
    were finite and passive. Each end is one value in ohms, or has one for each matrix."""
    cdef cnp.ndarray given = as_complex(matrices, "S"), end, gain, reflection = None
    cdef Terminating job
    cdef int k
    if given.ndim < 2 or given.shape[given.ndim - 2] != 2 or given.shape[given.ndim - 1] != 2:
        raise SmatError(f"S must have shape (..., 2, 2), not {shape_of(given)}")
    cdef size_t n = size(given) // 4
    cdef list ends = [as_complex(z_source, "the source"), as_complex(z_load, "the load")]
    for k in range(2):
        end = ends[k]
        if size(end) != 1 and size(end) != n:
            raise SmatError(f"{size(end)} terminations do not fit {n} matrices")
        job.ends[k], job.step[k] = data(end), 0 if size(end) == 1 else 2
    gain = cnp.PyArray_SimpleNew(given.ndim - 2, given.shape, cnp.NPY_DOUBLE)
    job.matrices, job.z0, job.gain, job.reflection, job.sound = data(given), z0, data(gain), NULL, True
    if with_reflection:
        reflection = output(None, gain, False)
        job.reflection = data(reflection)
    run(terminate_task, &job, n, SMAT_GRAIN, 4)
    if gain.ndim:
        return gain, reflection, job.sound
    return gain[()], reflection if reflection is None else reflection[()], job.sound
