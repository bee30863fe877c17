# Two-ports given as parts.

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


cdef double TURN = 6.283185307179586  # radians


cdef struct LadderSweep:
    smat_objective ladder
    const double* values
    const double* w
    double* out


cdef void ladder_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef LadderSweep* job = <LadderSweep*>context
    smat_active.ladder_matrix(&job.ladder, job.values, job.w + begin, begin, end - begin,
                              job.out + 8 * begin)


cdef class Chain:
    """A ladder's variables, for its S-parameters; see smat_objective.

    Each variable has a role, whether it is split, and a value in SI units, or None if it comes with a
    table. `board` has the via, the pad and the link in SI units, and whether the ladder is balanced.
    """

    cdef smat_objective c
    cdef smat_code* codes
    cdef double* values
    cdef size_t stocked

    def __cinit__(self, list roles not None, list splits not None, list values not None, losses, board):
        cdef int k, count = len(roles), wanted = 0
        cdef smat_code kind
        if not count == len(splits) == len(values):
            raise SmatError("each variable needs a role, a split and a value")
        self.codes = <smat_code*>malloc((count + 1) * sizeof(smat_code))
        self.values = <double*>malloc((count + 1) * sizeof(double))
        if self.codes == NULL or self.values == NULL:
            raise MemoryError
        for k in range(count):
            kind, value = roles[k], values[k]
            if (kind >= SMAT_END or (<int>kind != wanted if wanted else smat_is_second(kind))
                    or (kind in (SMAT_CHAIN, SMAT_COPPER) and value is not None)):
                raise SmatError("invalid part codes")
            wanted = smat_second(kind)
            self.codes[k], self.values[k] = kind | (SMAT_SPLIT_BIT if splits[k] else 0), 1
            if value is None:
                self.stocked += 1
                self.codes[k] |= self.stocked << SMAT_STOCK_SHIFT
            else:
                self.values[k] = value
        if wanted:
            raise SmatError("invalid part codes")
        self.c.codes, self.c.variables = self.codes, count
        self.c.inductor_loss, self.c.capacitor_loss = losses
        self.c.via, self.c.pad, self.c.link, self.c.balanced = board

    def __dealloc__(self):
        free(self.codes)
        free(self.values)

    def s(self, f, double z0, tables, out=None):
        """S at `f` in Hz. Each table is normalised to `z0`, with shape (SMAT_STOCK_ROWS, points)."""
        cdef cnp.ndarray points = as_real(f, "f"), stock = points
        cdef LadderSweep job
        job.ladder = self.c
        if <size_t>len(tables) != self.stocked:
            raise SmatError("each variable that has no value needs a table")
        if self.stocked:
            if any([np.shape(table) != (SMAT_STOCK_ROWS, size(points)) for table in tables]):
                raise SmatError("a part's table must have a column for each frequency")
            job.ladder.stride = padded(size(points))
            stock = np.ones((self.stocked * SMAT_STOCK_ROWS, job.ladder.stride))
            stock[:, :size(points)] = np.concatenate(tables)
        cdef cnp.ndarray result = output(out, points, True)
        points = apart_from(points, result)
        job.ladder.table = data(stock)
        job.ladder.per_henry, job.ladder.per_farad = TURN / z0, TURN * z0
        job.ladder.via *= job.ladder.per_henry
        job.ladder.pad *= job.ladder.per_farad
        job.ladder.link *= job.ladder.per_henry
        job.values, job.w, job.out = self.values, data(points), data(result)
        run(ladder_task, &job, size(points), SMAT_GRAIN, 3 + 5 * self.c.variables)
        return result

    def gain(self, z_load, f, source):
        """The gain, if there is no table, `z_load` has ohms at each of `f`, the source is a resistance,
        and all are plainly valid. Otherwise None."""
        cdef size_t k
        if (self.stocked or not (is_ready(z_load, cnp.NPY_CDOUBLE) and is_ready(f, cnp.NPY_DOUBLE))
                or not cnp.PyArray_SAMESHAPE(<cnp.ndarray>z_load, <cnp.ndarray>f)
                or type(source) not in (float, int) or not 1e-30 < source < 1e30):
            return None
        cdef const double* hertz = data(<cnp.ndarray>f)
        cdef bint is_finite = True
        for k in range(size(<cnp.ndarray>f)):
            is_finite &= hertz[k] - hertz[k] == 0
        gain, _, is_sound = terminated(self.s(f, source, ()), source, complex(source), z_load, False)
        return gain if is_sound and is_finite else None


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
