/* Turns an objective's loss (1/gain) at each frequency into the results that were asked for.
 *
 * An objective calls tally_losses once per block, and seeds its derivative pass with the weights
 * that come back. The p-norm needs one pass only: terms are relative to a running reference,
 * and the sums are rescaled on the rare block that outgrows it.
 */

/* Independent vectors in a block, to hide the latency of the recurrences. */
#define UNROLL 3
#define BLOCK (UNROLL * LANES)
#if defined(__GNUC__)
#define EACH_VECTOR(u) _Pragma("GCC unroll 4") for (int u = 0; u < UNROLL; u++)
#else
#define EACH_VECTOR(u) for (int u = 0; u < UNROLL; u++)
#endif

/* 2^(256/p): within this factor of the reference, a p-th power is neither huge nor subnormal. */
static const double TERM_RANGE[SMAT_MAX_SQUARINGS + 1] = {
    0x1p256, 0x1p128, 0x1p64, 0x1p32, 0x1p16, 256, 16, 4, 2, 1.414, 1.189, 1.09, 1.044, 1.0218,
    1.0108};

typedef struct {
    double reference, inverse_reference, ceiling, floor;
    vd sum, top_loss;
    vd slope[SMAT_MAX_VARIABLES];
} tally;

INLINE vd row(const smat_objective *o, int index, size_t at)
{
    return load(o->table + index * o->stride + at);
}

INLINE vc complex_row(const smat_objective *o, int index, size_t at)
{
    return cmake(row(o, index, at), row(o, index + 1, at));
}

INLINE void tally_start(tally *t, const smat_objective *o)
{
    t->reference = t->ceiling = 1e-30, t->inverse_reference = 1e30;
    t->floor = 1 / TERM_RANGE[o->squarings];
    t->sum = t->top_loss = splat(0);
    /* With +0, compilers call memset, which is slow to start. */
    for (int k = 0; k < o->variables; k++) t->slope[k] = splat(-0.0);
}

INLINE void tally_rebase(tally *t, const smat_objective *o, double reference, size_t at)
{
    t->inverse_reference = 1 / reference;
    if (at) {
        double ratio = t->reference * t->inverse_reference, power = ratio, one_less = 1;
        for (int k = 0; k < o->squarings; k++) one_less *= power, power *= power;
        t->sum *= power;
        for (int k = 0; k < o->variables; k++) t->slope[k] *= one_less;
    }
    t->reference = reference;
    t->ceiling = reference * TERM_RANGE[o->squarings];
}

INLINE int is_input(const smat_objective *o, int k) { return !o->offsets || !smat_is_fixed(SMAT_KIND(o->codes[k])); }

/* Returns the place in x of variable k, which must be an input. */
INLINE int input_of(const smat_objective *o, int k)
{
    int at = k;
    for (int j = 0; smat_inputs(o) < o->variables && j < k; j++) at -= !is_input(o, j);
    return at;
}

INLINE void scatter(double *to, size_t step, vd values, size_t at, size_t points)
{
    EACH_LANE(i) if (at + i < points) to[(at + i) * step] = LANE(values, i);
}

/* Sets weight to d(result)/d(loss), up to the factor that tally_finish applies. */
INLINE void tally_losses(tally *t, const smat_objective *o, const smat_results *results,
                         int for_norm, size_t at, const vd loss[UNROLL], vd weight[UNROLL])
{
    if (!for_norm) {
        EACH_VECTOR(u) {
            vd bounded = vmax(splat(1), vmin(loss[u], splat(HUGE_VAL))); /* NaN is overflow */
            vd gain = 1.0 / bounded;
            t->top_loss = vmax(t->top_loss, bounded);
            weight[u] = -gain * gain;
            if (!results->gain) continue;
            if (at + BLOCK <= o->points)
                store(results->gain + at + u * LANES, gain);
            else
                scatter(results->gain, 1, gain, at + u * LANES, o->points);
        }
        return;
    }
    vd top = loss[0], ratio[UNROLL], power[UNROLL];
    EACH_VECTOR(u) top = vmax(top, loss[u]);
    top -= 1.0;
    if (any_above(top, splat(t->ceiling))) tally_rebase(t, o, lane_max(top), at);
    EACH_VECTOR(u) {
        ratio[u] = vmax(splat(t->floor), (loss[u] - 1.0) * t->inverse_reference);
        power[u] = ratio[u];
        weight[u] = row(o, SMAT_ROW_COUNTS, at + u * LANES) / ratio[u];
    }
    for (int k = 0; k < o->squarings; k++) EACH_VECTOR(u) power[u] *= power[u];
    EACH_VECTOR(u) {
        weight[u] *= power[u];
        t->sum += weight[u] * ratio[u];
    }
}

/* Takes variable k's weighted derivative of the loss, which is `factor` times `slope`. */
INLINE void tally_slopes(tally *t, const smat_objective *o, const smat_results *results,
                         int for_norm, size_t at, int k, vd factor, const vd slope[UNROLL])
{
    if (for_norm) {
        vd total = slope[0];
        EACH_VECTOR(u) if (u) total += slope[u];
        t->slope[k] += factor * total;
    } else if (is_input(o, k)) {
        EACH_VECTOR(u) scatter(results->jacobian + input_of(o, k), (size_t)smat_inputs(o),
                               finite_or_zero(factor * slope[u]), at + u * LANES, o->points);
    }
}

INLINE void tally_finish(const tally *t, const smat_objective *o, const smat_results *results)
{
    if (results->worst_gain) *results->worst_gain = 1 / lane_max(t->top_loss);
    if (!results->norm) return;
    double sum = lane_sum(t->sum), root = sum / (double)o->points;
    for (int k = 0; k < o->squarings; k++) root = sqrt(root);
    *results->norm = t->reference * root;
    if (!results->gradient) return;
    double factor = root / sum, check = 0;
    for (int k = 0, at = 0; k < o->variables; k++)
        if (is_input(o, k)) check += results->gradient[at++] = factor * lane_sum(t->slope[k]);
    if (!isfinite(check)) *results->norm = HUGE_VAL;
}
