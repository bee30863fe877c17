/* Meeting in the middle: the best source-side half of a ladder for each load-side half.
 *
 * At one row, halves with reflections a and b and transmissions s and t have the gain
 * (s t / |1 - a b|)^2. The source-side halves are the leaves of a tree. A node holds, for each
 * row, a disc about its leaves' reflections and their most hopeful transmission, so one test
 * rules out all of them, and one vector tests a node's children. Most die at the first rows.
 */
typedef struct {
    const smat_tree *tree;
    double half[SMAT_MAX_MEET_ROWS][4]; /* b's two parts, |b| and t */
    double gain, reach; /* the best so far, and 1 / sqrt of it */
    double leaf, tests;
} meeting;

static void meet_below(meeting *m, int level, size_t first)
{
    const smat_tree *tree = m->tree;
    for (size_t at = first; at < first + SMAT_FAN; at += LANES) {
        const double *node = tree->nodes + tree->starts[level] + at;
        vd room = splat(1), gain = splat(HUGE_VAL); /* a lane lives while its room is positive */
        int r = 0;
        for (; r < tree->rows; r++, node += 4 * tree->stride) {
            const double *b = m->half[r];
            const int stop = r >= tree->pass_rows;
            const vd re = load(node), im = load(node + tree->stride);
            const vd apart = cnorm(cmake(1.0 - re * b[0] + im * b[1], re * b[1] + im * b[0]));
            const vd through = load(node + 3 * tree->stride) * b[3];
            vd edge = through * (stop ? 1 : m->reach);
            if (level) edge = vmax(edge + load(node + 2 * tree->stride) * b[2], splat(0));
            room = vmin(room, stop ? apart - edge * edge : edge * edge - apart);
            if (!any_above(room, splat(0))) break;
            if (!level && !stop) gain = vmin(gain, through * through / apart);
        }
        m->tests += r + 1;
        if (r < tree->rows) continue;
        EACH_LANE(i) if (LANE(room, i) > 0) {
            if (level) {
                meet_below(m, level - 1, (at + i) * SMAT_FAN);
            } else if (LANE(gain, i) > m->gain) {
                m->gain = LANE(gain, i), m->leaf = (double)(at + i);
                m->reach = (1 + 1e-12) / sqrt(m->gain);
            }
        }
    }
}

/* `halves` is (count, rows, 3). `found` gets the gain, the leaf (-1 for none) and the count of
 * tests. A half that does not beat `bound`, or an earlier half, gets no leaf. */
static void meet(const smat_tree *tree, const double *halves, size_t count, double bound,
                 double *found)
{
    meeting m;
    m.tree = tree, m.gain = bound, m.reach = (1 + 1e-12) / sqrt(bound);
    for (size_t k = 0; k < count; k++, found += 3) {
        for (int r = 0; r < tree->rows; r++, halves += 3) {
            m.half[r][0] = halves[0], m.half[r][1] = halves[1], m.half[r][3] = halves[2];
            m.half[r][2] = sqrt(halves[0] * halves[0] + halves[1] * halves[1]);
        }
        m.leaf = -1, m.tests = 0;
        meet_below(&m, tree->levels - 1, 0);
        found[0] = m.leaf < 0 ? 0 : m.gain, found[1] = m.leaf, found[2] = m.tests;
    }
}
