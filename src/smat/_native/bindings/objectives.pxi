# The objectives that optimizers call.

cdef struct Candidates:
    const smat_objective* objective
    const double* x
    double* value
    smat_results first  # where candidate 0's results go


cdef inline double* offset(double* start, size_t distance) noexcept nogil:
    return start + distance if start else NULL


cdef void cost_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Candidates* job = <Candidates*>context
    cdef size_t i, n = job.objective.inputs
    for i in range(begin, end):
        job.value[i] = smat_cost(job.objective, job.x + i * n, offset(job.first.gradient, i * n))


cdef void gain_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Candidates* job = <Candidates*>context
    cdef size_t i, n = job.objective.inputs, points = job.objective.points
    cdef smat_results results = job.first
    for i in range(begin, end):
        results.worst_gain = offset(job.first.worst_gain, i)
        results.gain = offset(job.first.gain, i * points)
        results.jacobian = offset(job.first.jacobian, i * points * n)
        smat_active.evaluate(job.objective, job.x + i * n, &results)


cdef inline double nanoseconds_per_call(const smat_objective* objective) noexcept:
    return (40 + 0.5 * objective.points) * (2 + objective.variables)


cdef int checked_squarings(int squarings) except -1:
    if not 1 <= squarings <= SMAT_MAX_SQUARINGS:
        raise SmatError(f"squarings must be from 1 to {SMAT_MAX_SQUARINGS}")
    return squarings


cdef int data_entries(int goal, int ladders) noexcept:
    """How many complex numbers of its own a goal has in each row."""
    if goal == SMAT_PORTS:
        return ladders * ladders
    if goal >= SMAT_NOISE:
        return 6
    return 4 if goal >= SMAT_FIT else 0


cdef class Objective:
    """A frequency table (see SMAT_ROW_*) with a ladder's part codes, or a polynomial's size.

    `stock` has further tables, whose rows follow those of `table`. `offsets` are as in smat_objective.
    """

    cdef smat_objective c
    cdef cnp.ndarray table, codes, offsets
    cdef size_t stocked

    def __init__(self, table, int squarings, codes=None, losses=(0.0, 0.0),
                 int terms=0, int dc_zeros=0, *, board=(0.0, 0.0, 0.0, False), int goal=0,
                 int ladders=1, constraint=(0.0, False, False), bint exact_peak=False, stock=(),
                 offsets=None):
        cdef cnp.ndarray rows = as_real(table, "table"), block, storage, checked = None, added = None
        cdef smat_objective c
        cdef size_t height, stocked, i, k
        cdef double* row
        memset(&c, 0, sizeof(c))
        if not (0 <= goal < SMAT_GOALS and (goal > SMAT_PORTS) < ladders <= SMAT_MAX_LADDERS):
            raise SmatError("the goal or its count of ladders is out of range")
        if goal >= SMAT_NOISE and ladders != 2:
            raise SmatError("this goal is for an amplifier's two ladders")
        c.goal, c.ladders = goal, ladders
        c.stock_row = SMAT_ROW_DATA + 2 * data_entries(goal, ladders)
        if rows.ndim != 2 or <size_t>rows.shape[0] < c.stock_row or rows.shape[1] == 0:
            raise SmatError(f"this table must have shape ({c.stock_row} or more, points)")
        cdef list blocks = [rows] + [as_real(item, "stock") for item in stock]
        height = 0
        for block in blocks:
            if block.ndim != 2 or block.shape[1] != rows.shape[1]:
                raise SmatError("the stock's tables must have the table's points")
            height += block.shape[0]
        stocked = (height - c.stock_row) // SMAT_STOCK_ROWS
        if codes is not None:
            checked = checked_codes(codes, 1, stocked, ladders)
            c.codes, terms = codes_in(checked), checked.shape[0]
        elif not 0 <= dc_zeros < terms <= SMAT_MAX_ROOTS:
            raise SmatError("the polynomial's size is out of range")
        c.variables, c.dc_zeros, c.squarings = terms, dc_zeros, checked_squarings(squarings)
        c.inputs = terms
        if offsets is not None:
            added = as_real(offsets, "offsets").copy()
            if codes is None or shape_of(added) != (terms,):
                raise SmatError("offsets need part codes, and one for each of those")
            c.offsets = data(added)
            c.inputs -= sum([smat_is_fixed(SMAT_KIND(c.codes[k])) for k in range(<size_t>terms)])
        c.per_henry = c.per_farad = 1  # The variables are normalised already.
        c.inductor_loss, c.capacitor_loss = losses
        c.via, c.pad, c.link, c.balanced = board
        c.stiffness, c.inverted, c.relative = constraint
        c.exact_peak = exact_peak
        c.points, c.stride = rows.shape[1], padded(rows.shape[1])

        # Rows start on cache lines. The padding repeats the last point, and does not count.
        storage = np.empty(height * c.stride + 8)
        c.table = data(storage) + (-<size_t>data(storage)) % 64 // 8
        row = <double*>c.table
        for block in blocks:
            for k in range(<size_t>block.shape[0]):
                memcpy(row, data(block) + k * c.points, c.points * sizeof(double))
                for i in range(c.points, c.stride):
                    row[i] = row[c.points - 1]
                row += c.stride
        row = <double*>c.table + SMAT_ROW_COUNTS * c.stride
        for i in range(c.stride):
            row[i] = i < c.points
        if self.table is not None:  # another thread may be reading the old one
            raise SmatError("an objective cannot be set up twice; make a new one")
        self.c, self.table, self.codes, self.stocked = c, storage, checked, stocked
        self.offsets = added

    cdef int require_setup(self) except -1:
        if self.c.table == NULL:
            raise SmatError("this objective was never set up")
        return 0

    cdef cnp.ndarray candidates(self, object x):
        cdef cnp.ndarray array = as_real(x, "x")
        self.require_setup()
        if not 1 <= array.ndim <= 2 or array.shape[array.ndim - 1] != self.c.inputs:
            raise SmatError(
                f"x must have shape ({self.c.inputs},) or (m, {self.c.inputs}), not "
                f"{shape_of(array)}; for candidates in columns, use the population method")
        return array

    cdef object cost(self, cnp.ndarray x, double* gradient):
        cdef double value
        cdef cnp.ndarray values
        cdef Candidates job
        job.objective, job.x, job.first.gradient = &self.c, data(x), gradient
        if x.ndim == 1:
            job.value = &value
            run(cost_task, &job, 1, 1, 0.25 * nanoseconds_per_call(&self.c))
            return value
        values = cnp.PyArray_SimpleNew(1, x.shape, cnp.NPY_DOUBLE)
        job.value = data(values)
        run(cost_task, &job, x.shape[0], 1, nanoseconds_per_call(&self.c))
        return values

    def __call__(self, x):
        cdef cnp.ndarray array = self.candidates(x)
        cdef cnp.ndarray gradient = cnp.PyArray_SimpleNew(array.ndim, array.shape, cnp.NPY_DOUBLE)
        return self.cost(array, data(gradient)), gradient

    def _value(self, x):
        return self.cost(self.candidates(x), NULL)

    def _gains(self, x, int rank):
        """The worst gain (rank 0), the gain at each point (1), or its Jacobian (2)."""
        cdef cnp.ndarray array = self.candidates(x), result
        cdef Candidates job
        cdef cnp.npy_intp shape[3]
        cdef size_t i
        cdef int single = array.ndim == 1
        for i in range(size(array)):
            if data(array)[i] != data(array)[i]:
                raise SmatError("x contains NaN")
        rank = min(2, max(0, rank))
        shape[0] = 1 if single else array.shape[0]
        shape[1], shape[2] = self.c.points, self.c.inputs
        result = cnp.PyArray_SimpleNew(rank + 1 - single, &shape[single], cnp.NPY_DOUBLE)
        job.objective, job.x = &self.c, data(array)
        job.first.norm = job.first.gradient = NULL
        job.first.worst_gain = data(result) if rank == 0 else NULL
        job.first.gain = data(result) if rank == 1 else NULL
        job.first.jacobian = data(result) if rank == 2 else NULL
        run(gain_task, &job, shape[0], 1, 0.5 * nanoseconds_per_call(&self.c))
        return data(result)[0] if result.ndim == 0 else result


cdef ObjectiveHandle objective_handle(object objective) except NULL:
    if not isinstance(objective, Objective):
        raise SmatError(f"expected a smat objective, not {type(objective).__name__}")
    (<Objective>objective).require_setup()
    return &(<Objective>objective).c


cdef double objective_cost(ObjectiveHandle objective, const double* x,
                           double* gradient) noexcept nogil:
    return smat_cost(<const smat_objective*>objective, x, gradient)


cdef double objective_gain(ObjectiveHandle objective, const double* x, double* gain,
                           double* jacobian) noexcept nogil:
    cdef double worst
    cdef smat_results results = smat_results(NULL, NULL, &worst, gain, jacobian)
    smat_active.evaluate(<const smat_objective*>objective, x, &results)
    return worst
