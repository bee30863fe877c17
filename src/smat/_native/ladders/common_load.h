/* The one load that best explains several sweeps, each made through a known network.
 *
 * Sweep k reads (a x + b) / (c x + d) of the load's reflection x. Each sweep has an answer of its
 * own. A sharp resonance makes several minima, so the start is the best of those answers and of
 * their mean, and Gauss-Newton steps follow. The map is analytic, so a step's curvature is the same
 * in every direction, and the nearest passive x is found by scaling.
 * A step that makes matters worse is taken back, and tried again shorter.
 */
#define COMMON_LOAD_TRIALS 8
/* A step this little worse is taken, or rounding would make the result jitter with the inputs. */
#define NO_WORSE 1.000001
#define SHORTER 0.25
/* Below 1, so that the load takes some power at every frequency. */
#define MOST_REFLECTION 0.99999

typedef struct {
    vc a, b, c, d, measured;
    vd weight;
} seen_through;

INLINE vc entry_of(const double *table, size_t row, size_t n, size_t i)
{
    double buffer[2 * LANES];
    return cload(block_in(table + 2 * (row * n + i), n - i, LANES, 2, buffer));
}

INLINE seen_through sweep_at(const smat_sweeps *s, size_t k, size_t i)
{
    double buffer[LANES];
    const size_t count = s->count, n = s->points;
    return (seen_through){entry_of(s->maps, k, n, i),
                          entry_of(s->maps, count + k, n, i),
                          entry_of(s->maps, 2 * count + k, n, i),
                          entry_of(s->maps, 3 * count + k, n, i),
                          entry_of(s->measured, k, n, i),
                          load(block_in(s->weights + k * n + i, n - i, LANES, 1, buffer))};
}

INLINE vc determinant_of(const seen_through *s) { return csub(cmul(s->a, s->d), cmul(s->b, s->c)); }

/* What was measured, less what x would show; and the slope of the latter. */
INLINE vc miss_at(const seen_through *s, vc x, vc *slope)
{
    const vc inverse = guarded_inverse(cmuladd(s->c, x, s->d));
    *slope = cmul(determinant_of(s), cmul(inverse, inverse));
    return csub(s->measured, cmul(cmuladd(s->a, x, s->b), inverse));
}

INLINE vc passive(vc x)
{
    return cscale(x, MOST_REFLECTION / vmax(vsqrt(cnorm(x)), splat(MOST_REFLECTION)));
}

INLINE vc either(vmask m, vc a, vc b) { return cmake(choose(m, a.re, b.re), choose(m, a.im, b.im)); }

INLINE void store_entry(double *row, size_t n, size_t i, vc value)
{
    double buffer[2 * LANES];
    cstore(block_out(row + 2 * i, n - i, LANES, buffer), value);
    block_flush(row + 2 * i, n - i, LANES, 2, buffer);
}

INLINE vd cost_at(const smat_sweeps *sweeps, size_t i, vc x)
{
    vd cost = splat(0);
    vc slope;
    for (size_t k = 0; k < sweeps->count; k++) {
        const seen_through s = sweep_at(sweeps, k, i);
        cost += s.weight * cnorm(miss_at(&s, x, &slope));
    }
    return cost;
}

INLINE vc best_start(const smat_sweeps *sweeps, size_t i)
{
    vc best = creal_only(0), sum = best, slope;
    vd least = splat(1e300), total = splat(NEARLY_ZERO);
    for (size_t k = 0; k < sweeps->count; k++) {
        const seen_through s = sweep_at(sweeps, k, i);
        const vc answer = passive(cmul(csub(cmul(s.d, s.measured), s.b),
                                       guarded_inverse(csub(s.a, cmul(s.c, s.measured)))));
        const vd cost = cost_at(sweeps, i, answer);
        best = either(cost < least, answer, best), least = vmin(cost, least);
        /* Weighted by the slope at x = 0: at its own answer, an open circuit would seem telling. */
        miss_at(&s, creal_only(0), &slope);
        const vd weight = s.weight * cnorm(slope);
        sum = cadd(sum, cscale(answer, weight)), total += weight;
    }
    const vc mean = cscale(sum, 1.0 / total);
    return either(cost_at(sweeps, i, mean) < least, mean, best);
}

static void common_load(const smat_sweeps *sweeps, double *reflections, double *misses)
{
    const size_t n = sweeps->points;
    for (size_t i = 0; i < n; i += LANES) {
        vc x = best_start(sweeps, i), step = creal_only(0), slope;
        vd least = splat(1e300);
        for (int tried = 0; tried < COMMON_LOAD_TRIALS; tried++) {
            const vc trial = passive(cadd(x, step));
            vc sum = creal_only(0);
            vd cost = splat(0), total = splat(NEARLY_ZERO);
            for (size_t k = 0; k < sweeps->count; k++) {
                const seen_through s = sweep_at(sweeps, k, i);
                const vc miss = miss_at(&s, trial, &slope);
                cost += s.weight * cnorm(miss);
                sum = cadd(sum, cscale(cmul(cconj(slope), miss), s.weight));
                total += s.weight * cnorm(slope);
            }
            const vmask is_better = cost < least * NO_WORSE;
            x = either(is_better, trial, x);
            step = either(is_better, cscale(sum, 1.0 / total), cscale(step, splat(SHORTER)));
            least = choose(is_better, cost, least);
        }
        store_entry(reflections, n, i, x);
        for (size_t k = 0; k < sweeps->count; k++) {
            const seen_through s = sweep_at(sweeps, k, i);
            store_entry(misses + 2 * k * n, n, i, miss_at(&s, x, &slope));
        }
    }
}
