# A two-port's S-parameters, and a polynomial's parts, at many points.

cdef struct Sweep:
    smat_response response
    const smat_cascade* cascade  # NULL unless the network was made in doubles
    double ohms  # above 0 for z-parameters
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


cdef inline bint matrices_at(const smat_response* response, const smat_cascade* cascade, bint on_axis,
                             const double* points, const double* load, double ohms, size_t n,
                             double* out) noexcept nogil:
    """Evaluates the cascade if there is one, and otherwise the response. Returns whether it is sound."""
    if cascade:
        return smat_active.cascade_matrix(cascade, points, on_axis, load, ohms, n, out)
    if on_axis:
        return smat_active.axis_matrix(response, points, load, n, out)
    return smat_active.plane_matrix(response, points, n, out)


cdef void axis_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    if not matrices_at(&job.response, job.cascade, True, job.points + begin,
                       job.load + 2 * begin if job.load else NULL, 0, end - begin, job.out + 8 * begin):
        job.sound = False


cdef void plane_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    if not matrices_at(&job.response, job.cascade, False, job.points + 2 * begin, NULL, job.ohms,
                       end - begin, job.out + 8 * begin):
        job.sound = False


cdef void transmission_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    cdef double matrices[8 * SMAT_GRAIN]
    cdef size_t k, count
    while begin < end:
        count = min(<size_t>SMAT_GRAIN, end - begin)
        if not matrices_at(&job.response, job.cascade, True, job.points + begin, NULL, 0, count, matrices):
            job.sound = False
            return
        for k in range(count):
            job.out[begin + k] = matrices[8 * k + 2] ** 2 + matrices[8 * k + 3] ** 2
        begin += count


cdef void ratio_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Sweep* job = <Sweep*>context
    smat_active.ratio(&job.response, job.points + 2 * begin, end - begin, job.out + 2 * begin,
                      job.odd + 2 * begin if job.odd else NULL)


cdef inline void point_at(smat_response* response, const double* rows,
                          size_t terms) noexcept nogil:
    response.g, response.h, response.f = rows, rows + terms, rows + 2 * terms


cdef struct Forms:  # These are a two-port's forms for a caller in C, in the order that they are tried.
    const smat_response* response
    const smat_cascade* cascade
    const smat_response* exact


cdef size_t WORTH_CHECKING = 200_000  # points, whose guard has cost about as much as the check
cdef double AT_A_POLE = 1e11  # an impedance over the reference
cdef double SOUND_SHARE = 1e-3  # ten times axis.h's AXIS_SHARE


cdef class Response:
    """S = [[h, f], [f, -sigma h*]] / g in s / scale; see smat_response for the layouts.

    `coefficients` is (3, terms), or (m, 3, terms) for a batch; `sections` is (count, 9). With
    both, the sections serve wherever Horner's rule would lose digits. One that `network` made has
    a cascade instead, and where that fails too, turns to `exact`, which has the slow forms.
    """

    cdef smat_response c
    cdef cnp.ndarray table, section_rows
    cdef Py_ssize_t batch
    cdef size_t terms
    cdef smat_made* made
    cdef object exact
    cdef Forms forms
    cdef size_t guarded_points  # evaluated so far on the axis
    cdef bint sound_on_axis

    def __cinit__(self):
        self.batch = -1

    def __dealloc__(self):
        free(self.made)

    def __init__(self, double scale, double sigma, int degree, coefficients=None, sections=None):
        if self.c.inverse_scale or self.made:  # another thread may be reading it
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
        return self.made != NULL and self.made.cascade.realizable

    cdef int start(self, Sweep* job, cnp.ndarray points, cnp.ndarray out) except -1:
        if self.c.g == NULL and self.c.sections == NULL and self.made == NULL:
            raise SmatError("this response was never set up")
        job.response, job.points, job.n, job.out = self.c, data(points), size(points), data(out)
        job.load, job.odd, job.ohms, job.sound = NULL, NULL, 0, True
        job.cascade = &self.made.cascade if self.made and not self.c.g else NULL
        return 0

    cdef bint is_sound(self, smat_task task, Sweep* job, double nanoseconds) noexcept:
        """Runs the task and, if the coefficients lose their digits, runs it again on the cascade."""
        run(task, job, job.n, SMAT_GRAIN, nanoseconds)
        if not job.sound and self.made and not job.cascade:
            job.cascade, job.sound = &self.made.cascade, True
            run(task, job, job.n, SMAT_GRAIN, nanoseconds)
        return job.sound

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
        if self.made and self.c.g and self.needs_no_guard(job.n):
            job.response.sizes = NULL
        cdef double nanoseconds = 3 if job.cascade else 1 + self.c.degree * (0.6 if self.c.sections else 0.1)
        if self.batch >= 0:
            job.coefficients, job.terms = data(self.table), self.terms
            run(batch_task, &job, self.batch * padded(job.n), SMAT_GRAIN, nanoseconds)
        elif not self.is_sound(axis_task, &job, nanoseconds):
            return self.exact.axis.freqresp(points, result, reflection)
        return result

    def transmitted(self, w):
        """|S21|^2 on the axis."""
        cdef cnp.ndarray points = as_real(w, "w")
        cdef cnp.ndarray result = cnp.PyArray_SimpleNew(points.ndim, points.shape, cnp.NPY_DOUBLE)
        cdef Sweep job
        self.start(&job, points, result)
        if not self.is_sound(transmission_task, &job, 3):
            return self.exact.axis.transmitted(points)
        return result if result.ndim else result[()]

    cdef object in_plane(self, smat_task task, cnp.ndarray points, cnp.ndarray out, double* odd):
        cdef Sweep job
        if self.c.sections == NULL and (task != plane_task or self.made == NULL):
            raise SmatError("evaluation off the axis needs sections")
        points = apart_from(points, out)
        self.start(&job, points, out)
        job.odd = odd
        cdef double nanoseconds = 6 if job.cascade else 2 + self.c.degree * (0.3 if self.c.sizes else 1)
        return out if self.is_sound(task, &job, nanoseconds) else self.exact.plane.matrix(points, out)

    def matrix(self, s, out=None):
        cdef cnp.ndarray points = as_complex(s, "s")
        return self.in_plane(plane_task, points, output(out, points, True), NULL)

    def z(self, s, double ohms):
        """The z-parameters of one that `network` made, or None if doubles will not do."""
        cdef cnp.ndarray points = as_complex(s, "s"), result = output(None, points, True)
        cdef Sweep job
        cdef size_t at
        if self.made == NULL:
            return None
        self.start(&job, points, result)
        job.cascade, job.ohms = &self.made.cascade, ohms
        if not self.is_sound(plane_task, &job, 6):
            return None
        # If every point is at a pole, the network may have no z-parameters at all.
        for at in range(job.n):
            if fabs(job.out[8 * at]) + fabs(job.out[8 * at + 1]) < AT_A_POLE * ohms:
                return result
        return None

    def ratio(self, s, out=None):
        cdef cnp.ndarray points = as_complex(s, "s")
        return self.in_plane(ratio_task, points, output(out, points, False), NULL)

    def ratio_parts(self, s):
        cdef cnp.ndarray points = as_complex(s, "s"), odd = output(None, points, False)
        return self.in_plane(ratio_task, points, output(None, points, False), data(odd)), odd


def network(tuple rho, tuple load, exact):
    """The Response for a reflection and a load's, or for none; None if doubles will not do."""
    cdef Function wanted, termination
    if not read_function(rho, &wanted) or (load is not None and not read_function(load, &termination)):
        return None
    cdef Response response = Response.__new__(Response)
    response.made = <smat_made*>malloc(sizeof(smat_made))
    if response.made == NULL:
        raise MemoryError
    if not smat_network(&wanted.c, NULL if load is None else &termination.c, response.made, &response.c):
        return None
    response.exact = exact
    return response


cdef struct Networks:
    int order, num_terms, den_terms
    bint highpass, in_plane
    const double* rows
    const double* num
    const double* den
    const double* points
    size_t n
    double* out
    double* done


cdef void networks_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Networks* job = <Networks*>context
    cdef smat_function wanted, load
    cdef smat_response response
    cdef smat_made made
    cdef size_t k
    wanted.form, wanted.order, wanted.highpass = SMAT_BY_PROTOTYPE, job.order, job.highpass
    load.exact = True
    load.form, load.num_terms, load.den_terms = SMAT_BY_COEFFICIENTS, job.num_terms, job.den_terms
    for k in range(begin, end):
        wanted.row = job.rows + k * SMAT_PROTOTYPE_ROW
        load.num, load.den = job.num + k * job.num_terms, job.den + k * job.den_terms
        job.done[k] = smat_network(&wanted, &load, &made, &response) and (
            matrices_at(&response, NULL if response.g else &made.cascade, not job.in_plane, job.points,
                        NULL, 0, job.n, job.out + 8 * k * job.n))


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
