# Many small ladder optimizations in one call, each with a topology of its own.

cdef struct Ladders:
    smat_problem problem
    const smat_code* codes
    size_t width, starts  # of a row of codes; rows of x that share it
    double* x
    const double* lower
    const double* upper
    double* out
    double* violations
    int iterations
    double tolerance


cdef inline void pose(smat_problem* problem, const Ladders* job, size_t index) noexcept nogil:
    cdef const smat_code* codes = job.codes + index * job.width
    cdef int k, variables = job.width
    while variables and SMAT_KIND(codes[variables - 1]) == SMAT_END:
        variables -= 1
    for k in range(problem.goals):
        problem.goal[k].codes, problem.goal[k].variables = codes, variables
    if problem.signs:
        problem.relative = job.problem.relative + index * job.width
        problem.absolute = job.problem.absolute + index * job.width


cdef void trials_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Ladders* job = <Ladders*>context
    cdef smat_problem problem = job.problem
    cdef double x[SMAT_MAX_VARIABLES]  # a private copy: neighbouring rows share cache lines
    cdef size_t i, at
    for i in range(begin, end):
        at = i * job.width
        pose(&problem, job, i)
        memcpy(x, job.x + at, job.width * sizeof(double))
        if job.tolerance < 0:
            job.out[i] = smat_minimax(&problem, x, job.lower + at, job.upper + at, job.iterations,
                                      job.violations + i)
        else:
            job.out[i] = smat_descend(&problem, x, job.lower + at, job.upper + at, job.iterations,
                                      job.tolerance)
        memcpy(job.x + at, x, job.width * sizeof(double))


cdef void scouts_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Ladders* job = <Ladders*>context
    cdef smat_problem problem = job.problem
    cdef const smat_loops* loops = smat_active
    cdef size_t i, row, last, n = job.width
    for i in range(begin, end):
        pose(&problem, job, i)
        row, last = i * job.starts, (i + 1) * job.starts
        while row < last:
            loops.scout(&problem, job.x + row * n, min(loops.lanes, last - row), n,
                        job.lower + i * n, job.upper + i * n, job.iterations, job.out + row)
            row += loops.lanes


cdef void rows_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Ladders* job = <Ladders*>context
    cdef smat_problem problem = job.problem
    cdef smat_results results = smat_results(NULL, NULL, NULL, NULL, NULL)
    cdef size_t i
    for i in range(begin, end):
        pose(&problem, job, i)
        results.gain = job.out + i * problem.goal[0].points
        smat_active.evaluate(problem.goal, job.x + i * job.width, &results)


cdef void matrices_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Ladders* job = <Ladders*>context
    cdef smat_problem problem = job.problem
    cdef smat_objective* ladder = problem.goal
    cdef const double* w = ladder.table
    cdef size_t i
    ladder.table += ladder.stock_row * ladder.stride
    for i in range(begin, end):
        pose(&problem, job, i)
        smat_active.ladder_matrix(ladder, job.x + i * job.width, w, 0, ladder.points,
                                  job.out + 8 * i * ladder.points)


cdef cnp.ndarray prepare(Ladders* job, tuple goals, object codes, cnp.ndarray x):
    """Returns the private copy of the codes that `job` points into."""
    cdef Objective goal
    cdef size_t stocked = <size_t>-1
    cdef int ladders = SMAT_MAX_LADDERS
    memset(job, 0, sizeof(Ladders))
    if not 1 <= len(goals) <= SMAT_MAX_GOALS:
        raise SmatError(f"a problem has from 1 to {SMAT_MAX_GOALS} goals")
    for item in goals:
        if not isinstance(item, Objective) or (<Objective>item).codes is None:
            raise SmatError("only ladders can be improved")
        goal = item
        job.problem.goal[job.problem.goals] = goal.c
        job.problem.goals += 1
        stocked, ladders = min(stocked, goal.stocked), min(ladders, goal.c.ladders)
    cdef cnp.ndarray checked = checked_codes(codes, 2, stocked, ladders)
    if not 2 <= x.ndim <= 3 or (x.shape[0], x.shape[x.ndim - 1]) != shape_of(checked):
        raise SmatError("codes, x and the bounds must share a shape")
    job.codes, job.width, job.x = codes_in(checked), checked.shape[1], data(x)
    job.starts = x.shape[1] if x.ndim == 3 else 1
    job.problem.corners = 1
    return checked


cdef inline double nanoseconds_per_ladder(const Ladders* job) noexcept:
    return (40 + 0.5 * job.problem.goal[0].points) * (2 + job.width) * job.problem.goals


def improve(goals, codes, x, lower, upper, int iterations, int squarings=0, double tolerance=0,
            corners=None):
    """Optimize ladders on the tables of `goals`. Returns the new `x`, gains and violations.

    `codes`, `lower` and `upper` are (m, variables). The p-norm with p = 2**squarings is
    minimised. With squarings 0 the worst gain itself is maximised, at each of the `corners`
    if they are given: their signs, (corners, variables), and the relative and the absolute
    tolerances, each (m, variables). `x` is (m, variables), or (m, starts, variables) to scout from
    many starts at once, for which the tables must repeat each point lanes() times.

    A violation is how far the constraints fail, in nepers times their stiffness. The p-norm
    reports none, and discounts the gain instead.
    """
    cdef cnp.ndarray result = as_real(x, "x").copy(), signs, relative, absolute
    cdef cnp.ndarray low = as_real(lower, "lower"), high = as_real(upper, "upper")
    cdef bint scouting = result.ndim == 3
    cdef Ladders job
    cdef int k
    cdef size_t row
    goals = (goals,) if isinstance(goals, Objective) else tuple(goals)
    cdef cnp.ndarray checked = prepare(&job, goals, codes, result)
    if not shape_of(checked) == shape_of(low) == shape_of(high):
        raise SmatError("codes, x and the bounds must share a shape")
    cdef cnp.ndarray gains = np.empty(shape_of(result)[:result.ndim - 1])
    cdef cnp.ndarray violations = np.zeros(shape_of(gains))
    if squarings or scouting:
        for k in range(job.problem.goals):
            job.problem.goal[k].squarings = min(
                checked_squarings(squarings) + (CONSTRAINT_SQUARINGS if k else 0), SMAT_MAX_SQUARINGS)
        if job.problem.goal[0].goal == SMAT_FIT:  # the figure is a square already
            job.problem.goal[0].squarings = 0
    if corners is not None:
        relative, absolute = as_real(corners[1], "relative"), as_real(corners[2], "absolute")
        if not (shape_of(checked) == shape_of(relative) == shape_of(absolute) and len(corners[0])):
            raise SmatError("there must be a corner, and a tolerance for each of the codes")
        signs = np.zeros((len(corners[0]), SMAT_MAX_VARIABLES))
        signs[:, :job.width] = corners[0]
        job.problem.corners, job.problem.signs = len(signs), data(signs)
        job.problem.relative, job.problem.absolute = data(relative), data(absolute)
    job.lower, job.upper = data(low), data(high)
    job.out, job.violations = data(gains), data(violations)
    job.iterations, job.tolerance = max(0, iterations), max(0, tolerance) if squarings else -1
    cdef double nanoseconds = (1 + iterations) * nanoseconds_per_ladder(&job) * job.problem.corners
    if scouting:
        run(scouts_task, &job, checked.shape[0], 1, nanoseconds * job.starts / smat_active.lanes)
    else:
        run(trials_task, &job, checked.shape[0], 1, nanoseconds)
    for row in range(size(gains)):
        if job.out[row] < 0:
            raise MemoryError("no memory for the minimax polish")
    return result, gains, violations


def row_gains(Objective goal not None, codes, x):
    """Each ladder's gain at each row, (m, points). A constraint's is 1 / (1 + its figure)."""
    cdef cnp.ndarray values = as_real(x, "x")
    cdef Ladders job
    cdef cnp.ndarray checked = prepare(&job, (goal,), codes, values)
    if values.ndim != 2:
        raise SmatError("x must have the shape of the codes")
    cdef cnp.ndarray gains = np.empty((checked.shape[0], goal.c.points))
    job.out = data(gains)
    run(rows_task, &job, checked.shape[0], 1, 0.5 * nanoseconds_per_ladder(&job))
    return gains


def row_matrices(Objective goal not None, codes, x):
    """Each ladder's S at the frequency of each row, (m, points, 2, 2), for the unit resistor."""
    cdef cnp.ndarray values = np.exp(as_real(x, "x"), order="C")
    cdef Ladders job
    cdef cnp.ndarray checked = prepare(&job, (goal,), codes, values)
    if values.ndim != 2:
        raise SmatError("x must have the shape of the codes")
    cdef cnp.ndarray matrices = np.empty((checked.shape[0], goal.c.points, 2, 2), complex)
    job.out = data(matrices)
    run(matrices_task, &job, checked.shape[0], 1, nanoseconds_per_ladder(&job))
    return matrices
