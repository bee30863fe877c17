/* Meeting in the middle: the best pairs of a leaf of the tree and a load-side half.
 *
 * Each half goes down the tree a level at a time, and a family of nodes is tested at once. Which
 * nodes survive cannot be predicted, so they are listed without a branch. A limit on the reflection
 * bounds no node, so only the pairs that are left are tried on it.
 */
#define ROWS_AT_ONCE 4 /* between looks at whether any node is left */
#define LISTED_FAMILIES 128

typedef struct {
    double re, im, size, through;
} half_row;

typedef struct {
    const smat_choices *choices;
    const smat_tree *tree;
    smat_pairs *best;
    size_t widths[SMAT_MAX_LEVELS]; /* each level's count of nodes */
    size_t half, tests;
    const half_row *rows; /* of that half */
    double reach; /* 1 / sqrt(best->bound) */
} meeting;

/* Carries a reflection through one place, from its load's end to its source's. */
INLINE void reflect_through(const double *s, double *re, double *im)
{
    const double loop_re = 1 - s[6] * *re + s[7] * *im, loop_im = -s[6] * *im - s[7] * *re;
    const double size = loop_re * loop_re + loop_im * loop_im;
    const double back_re = (*re * loop_re + *im * loop_im) / size;
    const double back_im = (*im * loop_re - *re * loop_im) / size;
    const double trip_re = s[4] * s[4] - s[5] * s[5], trip_im = 2 * s[4] * s[5];
    *re = s[0] + trip_re * back_re - trip_im * back_im;
    *im = s[1] + trip_re * back_im + trip_im * back_re;
}

static int reflects_little(const meeting *m, size_t leaf)
{
    const smat_choices *c = m->choices;
    const smat_halves *near = &m->tree->leaves;
    for (int r = c->gain_rows; r < c->rows; r++) {
        const double *source = end_of(c, r, SMAT_SOURCE_SIDE), most = source[6];
        double re = m->rows[r].re, im = m->rows[r].im;
        for (int k = near->places - 1; k >= 0; k--)
            reflect_through(matrices_of(c, near->picks[leaf * near->places + k]) + 8 * r, &re, &im);
        const double wave_re = re - source[0], wave_im = im + source[1];
        const double loop_re = 1 - source[0] * re + source[1] * im;
        const double loop_im = source[0] * im + source[1] * re;
        const double allowed = most * most * (loop_re * loop_re + loop_im * loop_im);
        if (!(wave_re * wave_re + wave_im * wave_im <= allowed)) return 0;
    }
    return 1;
}

static void keep_pair(smat_pairs *best, smat_pair pair)
{
    smat_pair *heap = best->pairs;
    size_t at = 0;
    if (best->count < best->capacity) {
        for (at = best->count++; at && heap[(at - 1) / 2].gain > pair.gain; at = (at - 1) / 2)
            heap[at] = heap[(at - 1) / 2];
    } else for (size_t child; (child = 2 * at + 1) < best->count; at = child) {
        child += child + 1 < best->count && heap[child + 1].gain < heap[child].gain;
        if (heap[child].gain >= pair.gain) break;
        heap[at] = heap[child];
    }
    heap[at] = pair;
    if (best->count == best->capacity) best->bound = heap[0].gain;
}

/* |1 - a b|^2, for the centres a of LANES nodes. */
INLINE vd apart(const double *node, const half_row *b)
{
    const vd re = load(node + CENTRE_RE), im = load(node + CENTRE_IM);
    return cnorm(cmake(1.0 - re * b->re + im * b->im, re * b->im + im * b->re));
}

/* A bit for each node of a family that may give more than `gain`, where `reach` is 1 / sqrt(gain). */
INLINE unsigned above_at_row(const double *family, const half_row *b, double reach, int of_leaves)
{
    unsigned above = 0;
    for (int k = 0; k < SMAT_FAN; k += LANES) {
        vd edge = load(family + THROUGH + k) * (b->through * reach);
        if (!of_leaves) edge += load(family + RADIUS + k) * b->size;
        above |= lanes_above(edge * vabs(edge), apart(family + k, b)) << k;
    }
    return above;
}

/* Likewise, for those that may hold a leaf which beats the bound and keeps to the stop bands. */
INLINE unsigned survivors(meeting *m, const double *family, int of_leaves)
{
    const smat_choices *c = m->choices;
    unsigned alive = (1u << SMAT_FAN) - 1;
    int r = 0;
    for (; r + ROWS_AT_ONCE <= c->pruning_rows && alive; r += ROWS_AT_ONCE)
        for (int k = r; k < r + ROWS_AT_ONCE; k++)
            alive &= above_at_row(family + k * FAMILY_ROW, m->rows + k, m->reach, of_leaves);
    for (; r < (of_leaves ? c->pass_rows : c->pruning_rows) && alive; r++)
        alive &= above_at_row(family + r * FAMILY_ROW, m->rows + r, m->reach, of_leaves);
    for (int k = c->pass_rows; k < c->gain_rows; k++, r++)
        alive &= ~above_at_row(family + k * FAMILY_ROW, m->rows + k, 1, of_leaves);
    m->tests += r;
    return alive;
}

static void meet_leaves(meeting *m, size_t first, unsigned alive)
{
    const smat_choices *c = m->choices;
    const double *family = node_of(c, m->tree, 0, first);
    double gains[SMAT_FAN];
    for (int k = 0; k < SMAT_FAN; k += LANES) {
        vd gain = splat(HUGE_VAL);
        for (int r = 0; r < c->pass_rows; r++) {
            const double *node = family + r * FAMILY_ROW + k;
            const vd through = load(node + THROUGH) * m->rows[r].through;
            gain = vmin(through * through / apart(node, m->rows + r), gain);
        }
        store(gains + k, gain);
    }
    for (size_t leaf = first; alive && leaf < m->widths[0]; leaf++, alive >>= 1) {
        const double gain = gains[leaf - first];
        if (!(alive & 1 && gain > m->best->bound && reflects_little(m, leaf))) continue;
        keep_pair(m->best, (smat_pair){gain, (double)leaf, (double)m->half});
        m->reach = (1 + 1e-12) / sqrt(m->best->bound);
    }
}

/* A family's number at this level is that of its parent node at the level above. */
static void meet_level(meeting *m, int level, const uint32_t *families, size_t count)
{
    const size_t size = (size_t)m->choices->gain_rows * FAMILY_ROW;
    const double *nodes = node_of(m->choices, m->tree, level, 0);
    uint32_t below[LISTED_FAMILIES + SMAT_FAN];
    size_t listed = 0;
    for (size_t n = 0; n < count; n++) {
        const uint32_t first = families[n] * SMAT_FAN;
        if (!level) {
            const unsigned alive = survivors(m, nodes + families[n] * size, 1);
            if (alive) meet_leaves(m, first, alive);
            continue;
        }
        unsigned alive = survivors(m, nodes + families[n] * size, 0);
        if (first + SMAT_FAN > m->widths[level]) alive &= (1u << (m->widths[level] - first)) - 1;
        for (uint32_t k = 0; k < SMAT_FAN; k++) {
            below[listed] = first + k;
            listed += alive >> k & 1;
        }
        if (listed < LISTED_FAMILIES) continue;
        meet_level(m, level - 1, below, listed);
        listed = 0;
    }
    if (listed) meet_level(m, level - 1, below, listed);
}

/* Takes the halves in runs of SMAT_FAN: run `first`, and every `step`-th after it. */
static void meet(const smat_choices *c, const smat_tree *tree, const smat_halves *halves,
                 size_t first, size_t step, smat_pairs *best)
{
    meeting m = {c, tree, best, {tree->leaves.count}, 0, 0, NULL, 0};
    const uint32_t top = 0;
    half_row rows[LANES][SMAT_MAX_MEET_ROWS];
    chosen places[SMAT_MAX_VARIABLES];
    m.reach = (1 + 1e-12) / sqrt(best->bound);
    for (int level = 1; level < tree->levels; level++)
        m.widths[level] = tree->starts[level] - tree->starts[level - 1];
    for (size_t run = first * SMAT_FAN; run < halves->count; run += step * SMAT_FAN) {
        for (size_t at = run; at < run + SMAT_FAN && at < halves->count; at += LANES) {
            choose_halves(c, halves, at, places);
            for (int r = 0; r < c->rows; r++) {
                const half b = half_at(c, halves, places, r);
                const vd size = vsqrt(cnorm(b.reflection));
                EACH_LANE(i) rows[i][r] = (half_row){LANE(b.reflection.re, i), LANE(b.reflection.im, i),
                                                     LANE(size, i), LANE(b.through, i)};
            }
            EACH_LANE(i) if (at + i < halves->count) {
                m.half = at + i, m.rows = rows[i];
                meet_level(&m, tree->levels - 1, &top, 1);
            }
        }
    }
    best->tests += (double)m.tests;
}
