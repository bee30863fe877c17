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


cdef inline const smat_code* codes_in(cnp.ndarray codes) noexcept:
    return <const smat_code*>cnp.PyArray_DATA(codes)


cdef cnp.ndarray checked_codes(object value, int axes, size_t stock, int ladders,
                               Py_ssize_t most=SMAT_MAX_VARIABLES):
    """A private copy of part codes, in which every part is whole and every index in range."""
    cdef cnp.ndarray codes = np.array(value, dtype=np.uintc, order="C")
    cdef const smat_code* code = codes_in(codes)
    cdef size_t i, length
    cdef int kind, wanted = -1
    if codes.ndim != axes or codes.shape[axes - 1] > most:
        raise SmatError(f"part codes of shape {shape_of(codes)} do not describe ladders")
    length = codes.shape[axes - 1]
    for i in range(size(codes)):
        kind = SMAT_KIND(code[i])
        if ((kind != wanted if wanted >= 0 else smat_is_second(kind))
                or kind > SMAT_END or SMAT_STOCK(code[i]) > stock or SMAT_LADDER(code[i]) >= ladders
                or ((kind == SMAT_CHAIN or kind == SMAT_COPPER) and not SMAT_STOCK(code[i]))
                or (kind == SMAT_END and axes == 1)):
            raise SmatError("invalid part codes")
        wanted = SMAT_END if kind == SMAT_END and (i + 1) % length else -1
        if smat_second(kind):
            wanted = smat_second(kind)
            if (i + 1) % length == 0:
                raise SmatError("invalid part codes")
    return codes


cdef struct LadderSweep:
    smat_objective ladder
    const double* values
    const double* w
    double* out


cdef void ladder_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef LadderSweep* job = <LadderSweep*>context
    smat_active.ladder_matrix(&job.ladder, job.values, job.w + begin, begin, end - begin,
                              job.out + 8 * begin)


def ladder_matrix(roles, splits, values, tables, w, scales, losses, board, out=None):
    """A ladder's S at `w`; see smat_objective.

    Each variable has a role, whether it is split, a value, and None or a table of shape
    (SMAT_STOCK_ROWS, points).
    """
    cdef cnp.ndarray points = as_real(w, "w"), sizes = as_real(values, "values"), stock = sizes
    cdef LadderSweep job
    cdef list codes = [], stocked = []
    memset(&job, 0, sizeof(job))
    for role, is_split, table in zip(roles, splits, tables):
        role = int(role) | (SMAT_SPLIT_BIT if is_split else 0)
        if table is None:
            codes.append(role)
            continue
        if np.shape(table) != (SMAT_STOCK_ROWS, size(points)):
            raise SmatError("a part's table must have a column for each frequency")
        stocked.append(table)
        codes.append(role | len(stocked) << SMAT_STOCK_SHIFT)
    if stocked:
        job.ladder.stride = padded(size(points))
        stock = np.ones((len(stocked) * SMAT_STOCK_ROWS, job.ladder.stride))
        stock[:, :size(points)] = np.concatenate(stocked)
    cdef cnp.ndarray checked = checked_codes(codes, 1, len(stocked), 1, size(sizes))
    cdef cnp.ndarray result = output(out, points, True)
    points = apart_from(points, result)
    job.ladder.codes, job.ladder.variables = codes_in(checked), size(checked)
    job.ladder.table = data(stock)
    job.ladder.per_henry, job.ladder.per_farad = scales
    job.ladder.inductor_loss, job.ladder.capacitor_loss = losses
    job.ladder.via, job.ladder.pad, job.ladder.link, job.ladder.balanced = board
    job.values, job.w, job.out = data(sizes), data(points), data(result)
    run(ladder_task, &job, size(points), SMAT_GRAIN, 3 + 5 * size(checked))
    return result


def common_load(maps, measured, weights):
    """The load's reflection at each point, and each sweep's miss there. See common_load.h.

    `maps` is (4, sweeps, *points). `measured` and `weights` are (sweeps, *points).
    """
    cdef cnp.ndarray entries = as_complex(maps, "maps"), read = as_complex(measured, "measured")
    cdef cnp.ndarray shares = as_real(weights, "weights")
    cdef smat_sweeps sweeps
    cdef tuple shape = shape_of(read)
    if read.ndim < 2 or shape_of(entries) != (4, *shape) or shape_of(shares) != shape:
        raise SmatError("these arrays do not describe sweeps of one load")
    cdef cnp.ndarray reflections = np.empty(shape[1:], complex), misses = np.empty(shape, complex)
    sweeps.maps, sweeps.measured, sweeps.weights = data(entries), data(read), data(shares)
    sweeps.count, sweeps.points = read.shape[0], size(reflections)
    cdef double* to_reflections = data(reflections)
    cdef double* to_misses = data(misses)
    with nogil:
        smat_active.common_load(&sweeps, to_reflections, to_misses)
    return reflections, misses


def component_rows(list components, f, per_ohm, double per_siemens):
    """Each one's pi equivalent at `f` >= 0, as a stocked part's rows: (components, 10, *f.shape).

    See smat_component for what a component is. `per_ohm` has a factor for each.
    """
    cdef cnp.ndarray hertz = as_real(f, "f"), factors = as_real(per_ohm, "per_ohm"), given
    cdef size_t at, points = size(hertz), count = len(components)
    cdef cnp.ndarray rows = np.empty((count, SMAT_STOCK_ROWS, *shape_of(hertz)))
    cdef smat_component component
    if size(factors) != count:
        raise SmatError("each component needs its factor")
    for at in range(count):
        given = as_real(components[at], "a component")
        component = smat_component(data(given), given.shape[0] if given.ndim == 2 else 0)
        if size(given) != (component.samples * SMAT_SAMPLE_ENTRIES or SMAT_LUMPED_ENTRIES):
            raise SmatError("a component is a lumped model's numbers, or rows of samples")
        smat_active.component_rows(&component, data(hertz), points, data(factors)[at], per_siemens,
                                   data(rows) + at * SMAT_STOCK_ROWS * points)
    return rows
