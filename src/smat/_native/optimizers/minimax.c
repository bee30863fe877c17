/* Maximises the worst gain itself, by sequential quadratic programming.
 *
 * Each step minimises t + t^2/2 + d' B d / 2, subject to the bounds and to every frequency's
 * linearised shortfall being at most t. B is a BFGS model of the Lagrangian's curvature. The
 * t^2 term makes the problem strictly convex and vanishes at the solution. Its dual is a
 * non-negative least-squares problem, solved by Lawson and Hanson's active set: only the few
 * frequencies that bind ever enter it.
 *
 * A constraint's row counts as a gain that equals the present worst where the row just holds, and
 * falls steeply beyond (Polak's method of feasible directions). So a step first mends what fails,
 * and once all holds, no step leaves it.
 *
 * A ceiling is a constraint relative to the worst gain, as a ripple is; a problem has at most one.
 * Each of its rows is paired with each of the gain's, so that lowering all the gain mends nothing.
 * Only the pairs that bind are ever formed.
 */
#include <stdlib.h>

#include "smat.h"

#include "quasi_newton.h"

#define MAX_ACTIVE (SMAT_MAX_VARIABLES + 3)
/* Mismatches per neper of a constraint's excess. It must outweigh what the excess would gain. */
#define CONSTRAINT_SLOPE 20.0
/* In nepers. Constraints are aimed this far inside, so that the last step ends within them. */
#define CONSTRAINT_MARGIN 2e-5

typedef struct {
    int n;
    size_t points;
    double scale; /* 1 / mismatch, so that a nearly perfect match is polished as finely */
    const double *inverse, *x, *lower, *upper;
    const double *gain, *jacobian;
    double worst;
    double level; /* the worst gain where the step starts */
    size_t gain_rows, ceiling_first, ceiling_rows;
    double ceiling_slope; /* what a ceiling's row loses for each neper of excess */

    /* A constraint is normal . (d, t) + offset <= 0. */
    int active;
    size_t index[MAX_ACTIVE]; /* a frequency, or points + 2 k (+ 1) for a bound on variable k */
    size_t partner[MAX_ACTIVE]; /* of a ceiling's row: the gain's row that it is paired with */
    double normal[MAX_ACTIVE][SMAT_MAX_VARIABLES + 1], mapped[MAX_ACTIVE][SMAT_MAX_VARIABLES + 1];
    double offset[MAX_ACTIVE], multiplier[MAX_ACTIVE];
    double step[SMAT_MAX_VARIABLES + 1];
} program;

/* How much a row rises with its partner's gain. */
static double coupling(const program *p, size_t row)
{
    return row - p->ceiling_first < p->ceiling_rows ? p->ceiling_slope / p->level : 0;
}

static double slope_of_row(const program *p, size_t row, size_t partner, int k)
{
    const double slope = p->jacobian[row * p->n + k], share = coupling(p, row);
    return share ? slope + share * p->jacobian[partner * p->n + k] : slope;
}

static double most_violated(const program *p, size_t *index, size_t *partner)
{
    double top = -HUGE_VAL, lowest = HUGE_VAL;
    size_t lowest_row = 0;
    for (size_t i = 0; i < p->points; i++) {
        double predicted = p->gain[i] + dot(p->jacobian + i * p->n, p->step, p->n);
        if (p->ceiling_rows) {
            if (i < p->gain_rows && predicted < lowest) lowest = predicted, lowest_row = i;
            predicted += coupling(p, i) * (lowest - p->level);
        }
        const double excess = (p->worst - predicted) * p->scale - p->step[p->n];
        if (excess > top) top = excess, *index = i;
    }
    for (int k = 0; k < p->n; k++) {
        const double below = p->lower[k] - p->x[k] - p->step[k];
        const double above = p->x[k] + p->step[k] - p->upper[k];
        if (below > top) top = below, *index = p->points + 2 * k;
        if (above > top) top = above, *index = p->points + 2 * k + 1;
    }
    *partner = coupling(p, *index) ? lowest_row : 0;
    return top;
}

static void activate(program *p, size_t index, size_t partner)
{
    const int a = p->active++, n = p->n;
    double *normal = p->normal[a];
    memset(normal, 0, (size_t)(n + 1) * sizeof(double));
    if (index < p->points) {
        for (int k = 0; k < n; k++) normal[k] = -p->scale * slope_of_row(p, index, partner, k);
        normal[n] = -1;
        const double row = p->gain[index] + coupling(p, index) * (p->gain[partner] - p->level);
        p->offset[a] = (p->worst - row) * p->scale;
    } else {
        const size_t k = (index - p->points) / 2, is_upper = (index - p->points) % 2;
        normal[k] = is_upper ? 1 : -1;
        p->offset[a] = is_upper ? p->x[k] - p->upper[k] : p->lower[k] - p->x[k];
    }
    multiply(p->inverse, normal, n, p->mapped[a]);
    p->mapped[a][n] = normal[n];
    p->index[a] = index, p->partner[a] = partner, p->multiplier[a] = 0;
}

static void deactivate(program *p, int a)
{
    const int last = --p->active;
    memmove(p->normal[a], p->normal[last], (size_t)(p->n + 1) * sizeof(double));
    memmove(p->mapped[a], p->mapped[last], (size_t)(p->n + 1) * sizeof(double));
    p->index[a] = p->index[last], p->offset[a] = p->offset[last];
    p->partner[a] = p->partner[last], p->multiplier[a] = p->multiplier[last];
}

/* The multipliers that make every active constraint an equality. The ridge lets a dependent
 * constraint in; the ratio test then drops one. */
static void equality_multipliers(const program *p, double *wanted)
{
    const int m = p->active;
    double gram[MAX_ACTIVE][MAX_ACTIVE];
    for (int i = 0; i < m; i++) {
        for (int j = i; j < m; j++) gram[i][j] = dot(p->normal[i], p->mapped[j], p->n + 1);
        gram[i][i] *= 1 + 1e-13;
        wanted[i] = p->offset[i] - p->normal[i][p->n];
    }
    for (int i = 0; i < m; i++)
        for (int j = i + 1; j < m; j++) {
            const double factor = gram[i][j] / gram[i][i];
            for (int k = j; k < m; k++) gram[j][k] -= factor * gram[i][k];
            wanted[j] -= factor * wanted[i];
        }
    for (int i = m - 1; i >= 0; i--) {
        for (int j = i + 1; j < m; j++) wanted[i] -= gram[i][j] * wanted[j];
        wanted[i] /= gram[i][i];
    }
}

static void solve(program *p)
{
    const int n = p->n;
    size_t index = 0, partner = 0, previous = (size_t)-1, previous_partner = 0;
    p->active = 0;
    for (int round = 0;; round++) {
        for (int k = 0; k <= n; k++) {
            p->step[k] = k == n ? -1 : 0;
            for (int a = 0; a < p->active; a++) p->step[k] -= p->multiplier[a] * p->mapped[a][k];
        }
        if (round == 20 * (n + 1) || p->active > n + 1) return;
        if (!(most_violated(p, &index, &partner) > 1e-11)) return;
        if (index == previous && partner == previous_partner) return;
        activate(p, previous = index, previous_partner = partner);
        for (int blocking = 0; blocking >= 0;) {
            double wanted[MAX_ACTIVE], fraction = 1;
            equality_multipliers(p, wanted);
            blocking = -1;
            for (int a = 0; a < p->active; a++) {
                const double room = p->multiplier[a] / (p->multiplier[a] - wanted[a]);
                if (wanted[a] < 0 && room < fraction) fraction = room, blocking = a;
            }
            for (int a = 0; a < p->active; a++)
                p->multiplier[a] += fraction * (wanted[a] - p->multiplier[a]);
            if (blocking >= 0) deactivate(p, blocking);
        }
    }
}

/* The values at one corner of the tolerance, and how fast each follows its nominal one. */
static void corner_of(const smat_problem *problem, int corner, const double *x, double *moved,
                      double *rate)
{
    const double *signs = problem->signs + corner * SMAT_MAX_VARIABLES;
    for (int k = 0; k < problem->goal->variables; k++) {
        const double sign = smat_is_reactive(SMAT_KIND(problem->goal->codes[k])) ? *signs++ : 0;
        const double absolute = problem->absolute[k] ? problem->absolute[k] * exp(-x[k]) : 0;
        const double spread = fmin(fmax(problem->relative[k], absolute), SMAT_WIDEST_TOLERANCE);
        moved[k] = x[k] + log1p(sign * spread);
        rate[k] = spread == absolute ? 1 / (1 + sign * spread) : 1;
    }
}

/* Every goal's rows, corner after corner, with constraints as their figures. `jacobian` may be
 * NULL. Returns the worst gain. */
static double evaluate_all(const smat_problem *problem, const double *x, double *rows,
                           double *jacobian)
{
    const int n = problem->goal->variables;
    double least = 1, worst, moved[SMAT_MAX_VARIABLES], rate[SMAT_MAX_VARIABLES];
    for (const smat_objective *o = problem->goal; o < problem->goal + problem->goals; o++)
        for (int corner = 0; corner < problem->corners; corner++) {
            if (problem->signs) corner_of(problem, corner, x, moved, rate);
            smat_active->evaluate(o, problem->signs ? moved : x,
                                  &(smat_results){NULL, NULL, &worst, rows, jacobian});
            for (int k = 0; problem->signs && jacobian && k < n; k++)
                for (size_t i = 0; rate[k] != 1 && i < o->points; i++) jacobian[i * n + k] *= rate[k];
            if (o == problem->goal) least = fmin(least, worst);
            for (size_t i = 0; o != problem->goal && i < o->points; i++) {
                const double gain = fmin(fmax(rows[i], 1e-150), 1 - 1e-12); /* 1 / (1 + figure) */
                rows[i] = 1 / gain - 1;
                for (int k = 0; jacobian && k < n; k++) jacobian[i * n + k] /= gain * (gain - 1);
            }
            rows += o->points;
            if (jacobian) jacobian += o->points * n;
        }
    return least;
}

/* Turns the constraints' rows, and the slopes of their logarithms, into gains about p->level.
 * Returns the greatest excess, in nepers times the stiffness. */
static double constrain(const smat_problem *problem, const program *p, double *rows,
                        double *jacobian)
{
    double top = -HUGE_VAL;
    size_t i = problem->goal->points * problem->corners;
    for (const smat_objective *o = problem->goal + 1; o < problem->goal + problem->goals; o++) {
        const double slope = CONSTRAINT_SLOPE * o->stiffness / p->scale;
        for (const size_t end = i + o->points * problem->corners; i < end; i++) {
            const double excess = log(rows[i] / (o->relative ? p->level : 1));
            top = fmax(top, excess * o->stiffness);
            rows[i] = p->level - slope * (excess + CONSTRAINT_MARGIN);
            for (int k = 0; jacobian && k < p->n; k++) jacobian[i * p->n + k] *= -slope;
        }
    }
    return top;
}

static double least_of(const program *p, const double *rows, double worst_gain)
{
    const double rise = p->ceiling_rows ? p->ceiling_slope * log(worst_gain / p->level) : 0;
    double least = worst_gain;
    for (size_t i = p->gain_rows; i < p->points; i++)
        least = fmin(least, coupling(p, i) ? rows[i] + rise : rows[i]);
    return least;
}

static double gain_after(const smat_problem *o, const program *p, const double *step,
                         double length, double *trial, double *gain)
{
    for (int k = 0; k < p->n; k++)
        trial[k] = within(p->x[k] + length * step[k], p->lower[k], p->upper[k]);
    const double worst = evaluate_all(o, trial, gain, NULL);
    constrain(o, p, gain, NULL);
    return least_of(p, gain, worst);
}

/* Finds a better point along the step just solved for; `scratch` holds one gain per point. */
static double advance(const smat_problem *o, program *p, double *trial, double *scratch)
{
    const int n = p->n;
    double step[SMAT_MAX_VARIABLES], length = step_fraction(p->step, n, 1);
    const double promised = -p->step[n] / p->scale;
    memcpy(step, p->step, (size_t)n * sizeof(double));
    double reached = gain_after(o, p, step, length, trial, scratch);

    if (length == 1 && reached < p->worst + 0.5 * promised) {
        /* A second-order correction: in a curved valley, full steps fail without it. */
        const double *gain = p->gain;
        double corrected[SMAT_MAX_VARIABLES];
        for (size_t i = 0; i < p->points; i++) scratch[i] -= dot(p->jacobian + i * n, step, n);
        p->gain = scratch;
        solve(p);
        p->gain = gain;
        const double better =
            gain_after(o, p, p->step, step_fraction(p->step, n, 1), corrected, scratch);
        if (better > reached) reached = better, memcpy(trial, corrected, (size_t)n * sizeof(double));
    }
    while (!(reached > p->worst + 0.01 * length * promised) && length > 1e-7)
        reached = gain_after(o, p, step, length *= 0.3, trial, scratch);
    return reached;
}

static double linearise(const smat_problem *o, program *p, double *gain, double *jacobian)
{
    p->level = evaluate_all(o, p->x, gain, jacobian);
    if (!p->scale || o->goals > 1) p->scale = 1 / fmax(1e-9, fmin(p->level, 1 - p->level));
    for (int k = 1; k < o->goals; k++)
        if (o->goal[k].relative) p->ceiling_slope = CONSTRAINT_SLOPE * o->goal[k].stiffness / p->scale;
    const double excess = constrain(o, p, gain, jacobian);
    p->worst = least_of(p, gain, p->level);
    return excess;
}

/* Returns the worst gain reached, which without constraints is never below the start's; or -1 if
 * out of memory. `violation` gets the constraints' greatest excess, or 0 where they all hold. */
double smat_minimax(const smat_problem *o, double *x, const double *lower, const double *upper,
                    int iterations, double *violation)
{
    const int n = o->goal->variables;
    size_t points = 0, ceiling_first = 0, ceiling_rows = 0;
    for (int k = 0; k < o->goals; k++) {
        const size_t rows = o->goal[k].points * o->corners;
        if (k && o->goal[k].relative) ceiling_first = points, ceiling_rows = rows;
        points += rows;
    }
    program *p = malloc(sizeof(program));
    double *gain = malloc((points * (size_t)(iterations ? n + 2 : 2) + (size_t)(n * n)) * sizeof(double));
    if (!p || !gain) {
        free(p), free(gain);
        return -1;
    }
    double *scratch = gain + points, *inverse = scratch + points;
    double *jacobian = iterations ? inverse + n * n : NULL;
    p->n = n, p->points = points, p->inverse = inverse, p->gain = gain, p->jacobian = jacobian;
    p->x = x, p->lower = lower, p->upper = upper, p->scale = 0;
    p->gain_rows = o->goal->points * o->corners;
    p->ceiling_first = ceiling_first, p->ceiling_rows = ceiling_rows;

    for (int k = 0; k < n; k++) x[k] = within(x[k], lower[k], upper[k]);
    double excess = linearise(o, p, gain, jacobian);
    set_diagonal(inverse, n, 0.01);

    for (int fresh = 1; n && iterations-- > 0;) {
        double trial[SMAT_MAX_VARIABLES], step[SMAT_MAX_VARIABLES], change[SMAT_MAX_VARIABLES];
        double reached = 0;
        solve(p);
        if (!(p->step[n] < -1e-10) || !((reached = advance(o, p, trial, scratch)) > p->worst)) {
            if (fresh) break;
            set_diagonal(inverse, n, 0.01); /* the model may be what is stuck: try without it */
            fresh = 1;
            continue;
        }
        if ((reached - p->worst) * p->scale > 1e-8) fresh = 0;
        for (int k = 0; k < n; k++) step[k] = trial[k] - x[k], x[k] = trial[k], change[k] = 0;
        excess = linearise(o, p, gain, jacobian);
        for (int a = 0; a < p->active; a++)
            for (int k = 0; k < n && p->index[a] < p->points; k++)
                change[k] -= p->multiplier[a] *
                             (p->scale * slope_of_row(p, p->index[a], p->partner[a], k) + p->normal[a][k]);
        bfgs_update(inverse, step, change, n);
    }
    const double worst_gain = p->level;
    *violation = fmax(excess, 0);
    free(p), free(gain);
    return worst_gain;
}
