/* The search's first pass: BFGS from many starts of one topology at once, a start in each lane.
 *
 * On a handful of frequencies a single ladder is all latency: exponentials, sums across lanes and
 * the update of a tiny matrix. With starts in the lanes, all of that is vector work too. The
 * table holds each frequency LANES times over, so the objective's own walk serves unchanged.
 * Lanes keep in step by trying one point for each iteration, within a trust radius.
 */
#include "merit.h"

#define EACH_VARIABLE(k) for (int k = 0; k < n; k++)

/* To 1e-7 for |x| < 60, which is ample for ranking starts. */
INLINE vd rough_exp(vd x)
{
    x = clamp(x, -200, 200) * (1.0 / 512);
    vd y = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120)))));
    for (int k = 0; k < 9; k++) y *= y;
    return y;
}

INLINE void scout_start(const smat_objective *o, tally *sums)
{
    tally_start(sums, o);
    sums->inverse_reference = 1, sums->ceiling = HUGE_VAL; /* lanes cannot share a reference */
}

INLINE void scout_plain(const smat_objective *o, const vd *x, int for_norm, int lossy, tally *sums)
{
    term terms[SMAT_MAX_VARIABLES];
    for (int k = 0; k < o->variables; k++)
        terms[k] = term_of(o, k, rough_exp(exponent_of(o, k) * x[k]), lossy);
    scout_start(o, sums);
    walk_ladder(o, terms, sums, &(smat_results){0}, for_norm, for_norm, lossy);
}

static void scout_walk(const smat_objective *o, const vd *x, int for_norm, tally *sums)
{
    if (!is_plain(o)) {
        vd powers[SMAT_MAX_VARIABLES];
        for (int k = 0; k < o->variables; k++)
            powers[k] = rough_exp(stage_exponent(o->codes[k]) * x[k]);
        scout_start(o, sums);
        walk_rows(o, powers, sums, &(smat_results){0}, for_norm, for_norm);
    } else if (!for_norm) scout_plain(o, x, 0, 1, sums);
    else if (is_lossy(o)) scout_plain(o, x, 1, 1, sums);
    else scout_plain(o, x, 1, 0, sums);
}

/* The sum of p-th powers, and the gradient of the p-norm's logarithm. */
INLINE vd scout_sum(const smat_objective *o, const vd *x, vd *gradient)
{
    tally sums;
    scout_walk(o, x, 1, &sums);
    const vd inverse = 1.0 / sums.sum;
    for (int k = 0; k < o->variables; k++) gradient[k] = finite_or_zero(sums.slope[k] * inverse);
    return vmin(sums.sum, splat(HUGE_VAL));
}

INLINE vd log_of_norm(const smat_objective *o, vd sum)
{
    EACH_LANE(i) LANE(sum, i) = ldexp(log(LANE(sum, i) * LANES / (double)o->points), -o->squarings);
    return sum;
}

/* What the scouts lower, and its logarithm's gradient. With constraints it is that logarithm. */
static vd scout_norm(const smat_problem *problem, const vd *x, vd *gradient)
{
    const int n = problem->goal->variables;
    const vd sum = scout_sum(problem->goal, x, gradient);
    if (problem->goals == 1) return sum;
    const vd mismatch = log_of_norm(problem->goal, sum);
    vd total = mismatch, by_value[SMAT_MAX_VARIABLES], added[SMAT_MAX_VARIABLES], slope = splat(0);
    EACH_VARIABLE(k) added[k] = splat(0);
    for (const smat_objective *o = problem->goal + 1; o < problem->goal + problem->goals; o++) {
        vd excess = log_of_norm(o, scout_sum(o, x, by_value));
        if (o->relative) excess += mismatch;
        EACH_LANE(i) {
            double rate;
            LANE(total, i) += penalty(o->stiffness * LANE(excess, i), &rate);
            LANE(slope, i) = rate * o->stiffness;
        }
        EACH_VARIABLE(k) added[k] += slope * (o->relative ? by_value[k] + gradient[k] : by_value[k]);
    }
    EACH_VARIABLE(k) gradient[k] += added[k];
    return vmin(total, splat(HUGE_VAL));
}

static vd scout_merit(const smat_problem *problem, const vd *x, vd value)
{
    const smat_objective *o = problem->goal;
    if (o->goal == SMAT_FIT) return 1.0 / (1.0 + value * (LANES / (double)o->points));
    tally sums;
    scout_walk(o, x, 0, &sums);
    vd gain = 1.0 / sums.top_loss, total = splat(0);
    for (double slope; ++o < problem->goal + problem->goals;) {
        scout_walk(o, x, 0, &sums);
        const vd figure = (sums.top_loss - 1.0) / (o->relative ? gain : splat(1));
        EACH_LANE(i) LANE(total, i) += penalty(o->stiffness * log(LANE(figure, i)), &slope);
    }
    EACH_LANE(i) LANE(gain, i) = discounted(LANE(gain, i), LANE(total, i));
    return gain;
}

INLINE void scout_update(int n, vd *inverse, const vd *step, const vd *change)
{
    vd mapped[SMAT_MAX_SCOUTED], curvature = splat(0), bend = splat(0), length = splat(0);
    EACH_VARIABLE(i) {
        vd total = splat(0);
        EACH_VARIABLE(j) total += inverse[i * n + j] * change[j];
        mapped[i] = total;
        curvature += step[i] * change[i], bend += total * change[i], length += step[i] * step[i];
    }
    /* As in bfgs_update: where the curvature is not positive, the matrix grows instead. */
    const vmask convex = curvature > 1e-6 * length + 1e-30;
    const vd scale = choose(convex, 1.0 / curvature, splat(0));
    const vd growth = choose(convex, splat(1), splat(2)), half = 0.5 * (1.0 + bend * scale);
    EACH_VARIABLE(i) mapped[i] = (half * step[i] - mapped[i]) * scale;
    EACH_VARIABLE(i) EACH_VARIABLE(j)
        inverse[i * n + j] = inverse[i * n + j] * growth + step[i] * mapped[j] + mapped[i] * step[j];
}

/* An L and a C in one arm may trade values freely, but their product is only as free as the
 * resonance is far from the band, or the band is wide. Saying so saves many iterations. */
INLINE void scout_first_guess(const smat_objective *o, const vd *x, const int *moving, int n,
                              vd *inverse)
{
    const double *w = o->table + SMAT_ROW_W * o->stride, width = fabs(w[o->points - 1] - w[0]);
    EACH_VARIABLE(k) EACH_VARIABLE(j) inverse[k * n + j] = splat(j == k ? 0.25 : 0);
    for (int k = 1; k < n; k++) {
        const int at = moving[k], kind = SMAT_KIND(o->codes[at]);
        const int resonator = (kind == SMAT_SERIES_C || kind == SMAT_SHUNT_C) &&
                              o->codes[at - 1] == o->codes[at] - 1;
        if (moving[k - 1] != at - 1 || (kind != SMAT_TRAP_C && !resonator)) continue;
        const vd freedom = vmin(splat(1), vabs(x[at - 1] + x[at]) + width);
        inverse[k * n + k] = inverse[(k - 1) * n + k - 1] = 0.125 * (freedom * freedom + 1.0);
        inverse[k * n + k - 1] = inverse[(k - 1) * n + k] = 0.125 * (freedom * freedom - 1.0);
    }
}

/* `rows` holds `count` starts, at most LANES, `stride` apart; `lower` and `upper` are one row.
 * Improves the starts in place, and writes each one's merit. */
static void scout(const smat_problem *problem, double *rows, size_t count, size_t stride,
                  const double *lower, const double *upper, int iterations, double *merit)
{
    const smat_objective *o = problem->goal;
    int n = 0, moving[SMAT_MAX_SCOUTED];
    vd x[SMAT_MAX_VARIABLES], trial[SMAT_MAX_VARIABLES], reached_gradient[SMAT_MAX_VARIABLES];
    vd inverse[SMAT_MAX_SCOUTED * SMAT_MAX_SCOUTED];
    vd gradient[SMAT_MAX_SCOUTED], step[SMAT_MAX_SCOUTED], change[SMAT_MAX_SCOUTED];
    vd radius = splat(1);
    for (int k = 0; k < o->variables; k++) {
        vd start = splat(0);
        EACH_LANE(i) LANE(start, i) = rows[((size_t)i < count ? i : 0) * stride + k];
        trial[k] = x[k] = clamp(start, lower[k], upper[k]);
        if (lower[k] < upper[k] && n < SMAT_MAX_SCOUTED) moving[n++] = k;
    }
    scout_first_guess(o, x, moving, n, inverse);
    vd value = scout_norm(problem, x, reached_gradient);
    EACH_VARIABLE(k) gradient[k] = reached_gradient[moving[k]];

    while (n && iterations-- > 0) {
        vd size = splat(1e-300);
        EACH_VARIABLE(k) {
            const int at = moving[k];
            const vd room = choose(gradient[k] > splat(0), x[at] - lower[at], upper[at] - x[at]);
            change[k] = choose(room > splat(0), gradient[k], splat(0));
        }
        EACH_VARIABLE(i) {
            vd total = splat(0);
            EACH_VARIABLE(j) total -= inverse[i * n + j] * change[j];
            step[i] = finite_or_zero(total), size = vmax(size, vabs(step[i]));
        }
        const vd length = vmin(size, radius), fraction = length / size;
        EACH_VARIABLE(k) {
            const int at = moving[k];
            trial[at] = clamp(x[at] + fraction * step[k], lower[at], upper[at]);
        }

        const vd reached = scout_norm(problem, trial, reached_gradient);
        const vmask better = reached < value;
        radius = choose(better, vmin(splat(1.5), vmax(radius, 2.5 * length)), 0.4 * length);
        value = choose(better, reached, value);
        EACH_VARIABLE(k) {
            const int at = moving[k];
            step[k] = trial[at] - x[at];
            change[k] = choose(vabs(step[k]) > splat(0), reached_gradient[at] - gradient[k], splat(0));
            x[at] = choose(better, trial[at], x[at]);
            gradient[k] = choose(better, reached_gradient[at], gradient[k]);
        }
        scout_update(n, inverse, step, change);
    }

    const vd found = scout_merit(problem, x, value);
    EACH_LANE(i) if ((size_t)i < count) {
        merit[i] = LANE(found, i);
        for (int k = 0; k < o->variables; k++) rows[i * stride + k] = LANE(x[k], i);
    }
}
