# Ladders of listed parts, cut in two. See optimizers/halves.h, tree.h and meet.h.

cdef enum:
    NANOSECONDS_PER_LEVEL = 10  # of one half's way down a tree, times the square of its levels
    NANOSECONDS_TO_SHARE = 1_000_000  # a shorter meeting does better with one heap


cdef class Choices:
    """What one place may hold: `s` is (choices, rows, 2, 2), and `ends` (rows, 7). See smat.h."""

    cdef smat_choices c
    cdef cnp.ndarray s, ends

    def __init__(self, s, ends, int pruning_rows, int pass_rows, int gain_rows):
        self.s, self.ends = as_complex(s, "s"), as_real(ends, "ends")
        cdef tuple shape = shape_of(self.s)
        if (self.s.ndim != 4 or shape[2:] != (2, 2)
                or shape_of(self.ends) != (shape[1], SMAT_END_ENTRIES)
                or not 1 <= pruning_rows <= pass_rows <= gain_rows <= shape[1]
                or shape[1] > SMAT_MAX_MEET_ROWS):
            raise SmatError("these arrays do not describe choices at some rows")
        self.c = smat_choices(data(self.s), data(self.ends), shape[1], pass_rows, gain_rows,
                              pruning_rows)

    cdef cnp.ndarray halves(self, object picks, int side, smat_halves* halves):
        """Returns the private copy of `picks` that `halves` points into."""
        cdef cnp.ndarray checked = np.array(picks, np.int32, order="C")
        cdef const int32_t* numbers = <int32_t*>cnp.PyArray_DATA(checked)
        cdef size_t at
        if not self.c.rows or checked.ndim != 2 or checked.shape[1] > SMAT_MAX_VARIABLES:
            raise SmatError("picks must have a row for each half, and a column for each place")
        for at in range(size(checked)):
            if not 0 <= numbers[at] < self.s.shape[0]:
                raise SmatError("there is no such choice")
        halves[0] = smat_halves(numbers, checked.shape[0], checked.shape[1], side)
        return checked

    def hopeful(self, picks, double bound, bint at_load):
        """The rows of `picks` whose own loss allows a gain of `bound`.

        Those of the source's side come in the order that suits a tree.
        """
        cdef smat_halves halves
        cdef cnp.ndarray checked = self.halves(
            picks, SMAT_LOAD_SIDE if at_load else SMAT_SOURCE_SIDE, &halves)
        cdef cnp.ndarray storage = np.empty(halves.count * sizeof(smat_point), np.uint8)
        cdef cnp.ndarray hopes = np.empty(halves.count), rows = np.empty(halves.count, np.intp)
        cdef smat_point* points = <smat_point*>data(storage)
        cdef cnp.npy_intp* to_rows = <cnp.npy_intp*>data(rows)
        cdef double* hope = data(hopes)
        cdef size_t at, kept = 0
        with nogil:
            smat_active.survey(&self.c, &halves, hope, points)
            for at in range(halves.count):
                points[kept] = points[at]
                kept += hope[at] >= bound
            if not at_load:
                smat_order_points(points, kept)
            for at in range(kept):
                to_rows[at] = points[at].number
        return checked.take(rows[:kept], axis=0)


cdef struct Meeting:
    const smat_choices* choices
    const smat_tree* tree
    smat_halves halves
    smat_pairs* best  # one for each share of the halves
    size_t shares


cdef void meet_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Meeting* job = <Meeting*>context
    cdef smat_pairs best  # a private copy: neighbours share cache lines
    cdef size_t share
    for share in range(begin, end):
        best = job.best[share]
        smat_active.meet(job.choices, job.tree, &job.halves, share, job.shares, &best)
        job.best[share] = best


cdef class Tree:
    """Source-side halves in nested discs. Those that are alike should be neighbours in `picks`."""

    cdef smat_tree c
    cdef Choices choices
    cdef cnp.ndarray picks, nodes

    def __init__(self, Choices choices not None, picks):
        cdef smat_tree tree
        self.picks = choices.halves(picks, SMAT_SOURCE_SIDE, &tree.leaves)
        cdef size_t families = tree.leaves.count
        tree.levels = tree.starts[0] = 0
        while not tree.levels or families > 1:
            if not families or tree.levels == SMAT_MAX_LEVELS:
                raise SmatError("a tree needs at least one half, and not too many")
            families = (families + SMAT_FAN - 1) // SMAT_FAN
            tree.starts[tree.levels + 1] = tree.starts[tree.levels] + families
            tree.levels += 1
        self.nodes = np.empty((tree.starts[tree.levels], choices.c.gain_rows, 4, SMAT_FAN))
        tree.nodes = data(self.nodes)
        with nogil:
            smat_active.plant(&choices.c, &tree)
        self.c, self.choices = tree, choices

    def meet(self, picks, double bound, size_t count):
        """Pairs with load-side halves that beat `bound`, among them the best `count`; and the tests.

        Each pair is a row: its gain, its leaf and its half. They are in no order.
        """
        if self.choices is None or not (0 < bound < np.inf and count):
            raise SmatError("a meeting needs a tree, a positive bound and room for a pair")
        cdef Meeting job
        cdef size_t share
        cdef cnp.ndarray checked = self.choices.halves(picks, SMAT_LOAD_SIDE, &job.halves)
        cdef double nanoseconds = len(checked) * NANOSECONDS_PER_LEVEL * self.c.levels**2
        job.shares = smat_threads if nanoseconds > NANOSECONDS_TO_SHARE else 1
        cdef cnp.ndarray pairs = np.empty((job.shares, count, 3))
        cdef cnp.ndarray heaps = np.empty(job.shares * sizeof(smat_pairs), np.uint8)
        job.choices, job.tree, job.best = &self.choices.c, &self.c, <smat_pairs*>data(heaps)
        for share in range(job.shares):
            job.best[share] = smat_pairs(<smat_pair*>data(pairs) + share * count, 0, count, bound, 0)
        run(meet_task, &job, job.shares, 1, nanoseconds / job.shares)
        found = [pairs[share, :job.best[share].count] for share in range(job.shares)]
        return np.concatenate(found), sum([job.best[share].tests for share in range(job.shares)])
