/* The search's first pass: BFGS from many starts of one topology at once, a start in each lane.
 *
 * On a handful of frequencies a single ladder is all latency: exponentials, sums across lanes and
 * the update of a tiny matrix. With starts in the lanes, all of that is vector work too. The
 * table holds each frequency LANES times over, so the objective's own walk serves unchanged.
 * Lanes keep in step by trying one point for each iteration, within a trust radius.
 */
#define EACH_VARIABLE(k) for (int k = 0; k < n; k++)

/* To 1e-7 for |x| < 60, which is ample for ranking starts. */
INLINE vd rough_exp(vd x)
{
    x = clamp(x, -200, 200) * (1.0 / 512);
    vd y = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120)))));
    for (int k = 0; k < 9; k++) y *= y;
    return y;
}

INLINE void scout_walk(const smat_objective *o, const vd *x, int for_norm, int lossy, tally *sums)
{
    term terms[SMAT_MAX_SCOUTED];
    for (int k = 0; k < o->variables; k++)
        terms[k] = term_of(o, k, rough_exp(exponent_of(o, k) * x[k]), lossy);
    tally_start(sums, o);
    sums->inverse_reference = 1, sums->ceiling = HUGE_VAL; /* lanes cannot share a reference */
    walk_ladder(o, terms, sums, &(smat_results){0}, for_norm, for_norm, lossy);
}

/* The sum of p-th powers, and the gradient of the p-norm's logarithm. */
static vd scout_norm(const smat_objective *o, const vd *x, vd *gradient)
{
    tally sums;
    if (is_lossy(o)) scout_walk(o, x, 1, 1, &sums);
    else scout_walk(o, x, 1, 0, &sums);
    const vd inverse = 1.0 / sums.sum;
    for (int k = 0; k < o->variables; k++) gradient[k] = finite_or_zero(sums.slope[k] * inverse);
    return vmin(sums.sum, splat(HUGE_VAL));
}

INLINE void scout_update(int n, vd inverse[][SMAT_MAX_SCOUTED], const vd *step, const vd *change)
{
    vd mapped[SMAT_MAX_SCOUTED], curvature = splat(0), bend = splat(0), length = splat(0);
    EACH_VARIABLE(i) {
        vd total = splat(0);
        EACH_VARIABLE(j) total += inverse[i][j] * change[j];
        mapped[i] = total;
        curvature += step[i] * change[i], bend += total * change[i], length += step[i] * step[i];
    }
    /* As in bfgs_update: where the curvature is not positive, the matrix grows instead. */
    const vmask convex = curvature > 1e-6 * length + 1e-30;
    const vd scale = choose(convex, 1.0 / curvature, splat(0));
    const vd growth = choose(convex, splat(1), splat(2)), half = 0.5 * (1.0 + bend * scale);
    EACH_VARIABLE(i) mapped[i] = (half * step[i] - mapped[i]) * scale;
    EACH_VARIABLE(i) EACH_VARIABLE(j)
        inverse[i][j] = inverse[i][j] * growth + step[i] * mapped[j] + mapped[i] * step[j];
}

/* An L and a C in one arm may trade values freely, but their product is only as free as the
 * resonance is far from the band, or the band is wide. Saying so saves many iterations. */
INLINE void scout_first_guess(const smat_objective *o, const vd *x, vd inverse[][SMAT_MAX_SCOUTED])
{
    const int n = o->variables;
    const double *w = o->table + SMAT_ROW_W * o->stride, width = w[o->points - 1] - w[0];
    EACH_VARIABLE(k) EACH_VARIABLE(j) inverse[k][j] = splat(j == k ? 0.25 : 0);
    for (int k = 1; k < n; k++) {
        const int code = o->codes[k], resonator = code == SMAT_SERIES_C || code == SMAT_SHUNT_C;
        if (code != SMAT_TRAP_C && !(resonator && o->codes[k - 1] == code - 1)) continue;
        const vd freedom = vmin(splat(1), vabs(x[k - 1] + x[k]) + width);
        inverse[k][k] = inverse[k - 1][k - 1] = 0.125 * (freedom * freedom + 1.0);
        inverse[k][k - 1] = inverse[k - 1][k] = 0.125 * (freedom * freedom - 1.0);
    }
}

/* `rows` holds `count` starts, at most LANES, of o->variables values each; `lower` and `upper`
 * are one row. Improves the starts in place, and writes each one's worst gain. */
static void scout(const smat_objective *o, double *rows, size_t count, const double *lower,
                  const double *upper, int iterations, double *worst_gain)
{
    const int n = o->variables;
    vd x[SMAT_MAX_SCOUTED] = {0}, gradient[SMAT_MAX_SCOUTED];
    vd inverse[SMAT_MAX_SCOUTED][SMAT_MAX_SCOUTED];
    vd trial[SMAT_MAX_SCOUTED], reached_gradient[SMAT_MAX_SCOUTED];
    vd step[SMAT_MAX_SCOUTED], change[SMAT_MAX_SCOUTED];
    vd radius = splat(1);
    EACH_VARIABLE(k) {
        vd start = splat(0);
        EACH_LANE(i) LANE(start, i) = rows[((size_t)i < count ? i : 0) * n + k];
        x[k] = clamp(start, lower[k], upper[k]);
    }
    scout_first_guess(o, x, inverse);
    vd value = scout_norm(o, x, gradient);

    while (iterations-- > 0) {
        vd size = splat(1e-300);
        EACH_VARIABLE(k) {
            const vd room = choose(gradient[k] > splat(0), x[k] - lower[k], upper[k] - x[k]);
            change[k] = choose(room > splat(0), gradient[k], splat(0));
        }
        EACH_VARIABLE(i) {
            vd total = splat(0);
            EACH_VARIABLE(j) total -= inverse[i][j] * change[j];
            step[i] = finite_or_zero(total), size = vmax(size, vabs(step[i]));
        }
        const vd length = vmin(size, radius), fraction = length / size;
        EACH_VARIABLE(k) trial[k] = clamp(x[k] + fraction * step[k], lower[k], upper[k]);

        const vd reached = scout_norm(o, trial, reached_gradient);
        const vmask better = reached < value;
        radius = choose(better, vmin(splat(1.5), vmax(radius, 2.5 * length)), 0.4 * length);
        value = choose(better, reached, value);
        EACH_VARIABLE(k) {
            step[k] = trial[k] - x[k];
            change[k] = choose(vabs(step[k]) > splat(0), reached_gradient[k] - gradient[k], splat(0));
            x[k] = choose(better, trial[k], x[k]);
            gradient[k] = choose(better, reached_gradient[k], gradient[k]);
        }
        scout_update(n, inverse, step, change);
    }

    tally sums;
    scout_walk(o, x, 0, 1, &sums);
    EACH_LANE(i) if ((size_t)i < count) {
        worst_gain[i] = 1 / LANE(sums.top_loss, i);
        EACH_VARIABLE(k) rows[i * n + k] = LANE(x[k], i);
    }
}
