/* The search's inner loop: projected BFGS on the logarithm of the p-norm. */
#include "smat.h"

#include "merit.h"
#include "quasi_newton.h"

/* A match better than this is perfect; without a floor the logarithm would chase rounding. */
#define NORM_FLOOR 1e-8
#define LONGEST_STEP 1.5

static double log_norm(const smat_objective *o, const double *x, double *gradient)
{
    double norm;
    smat_active->evaluate(o, x, &(smat_results){.norm = &norm, .gradient = gradient});
    if (!isfinite(norm)) return HUGE_VAL;
    const double factor = 1 / (norm + NORM_FLOOR);
    for (int k = 0; k < o->variables; k++) gradient[k] *= factor;
    return log(norm + NORM_FLOOR);
}

static double penalised(const smat_problem *problem, const double *x, double *gradient)
{
    const int n = problem->goal->variables;
    const double mismatch = log_norm(problem->goal, x, gradient);
    if (problem->goals == 1) return mismatch;
    double total = mismatch, slope, by_value[SMAT_MAX_VARIABLES], added[SMAT_MAX_VARIABLES] = {0};
    for (const smat_objective *o = problem->goal + 1; o < problem->goal + problem->goals; o++) {
        const double excess = log_norm(o, x, by_value) + (o->relative ? mismatch : 0);
        if (!(excess < HUGE_VAL)) return HUGE_VAL;
        total += penalty(o->stiffness * excess, &slope);
        for (int k = 0; k < n; k++)
            added[k] += slope * o->stiffness * (by_value[k] + (o->relative ? gradient[k] : 0));
    }
    for (int k = 0; k < n; k++) gradient[k] += added[k];
    return total;
}

static double merit(const smat_problem *problem, const double *x, double value)
{
    const smat_objective *o = problem->goal;
    if (o->goal == SMAT_FIT) return 1 / (1 + exp(value));
    double gain, worst, slope, total = 0;
    smat_active->evaluate(o, x, &(smat_results){.worst_gain = &gain});
    while (++o < problem->goal + problem->goals) {
        smat_active->evaluate(o, x, &(smat_results){.worst_gain = &worst});
        total += penalty(o->stiffness * log((1 / worst - 1) / (o->relative ? gain : 1)), &slope);
    }
    return discounted(gain, total);
}

/* Returns the worst gain at the point reached, discounted if it fails a constraint. */
double smat_descend(const smat_problem *problem, double *x, const double *lower,
                    const double *upper, int iterations, double tolerance)
{
    const int n = problem->goal->variables;
    double inverse[SMAT_MAX_VARIABLES * SMAT_MAX_VARIABLES];
    double gradient[SMAT_MAX_VARIABLES], direction[SMAT_MAX_VARIABLES];
    double trial[SMAT_MAX_VARIABLES], trial_gradient[SMAT_MAX_VARIABLES];
    double step[SMAT_MAX_VARIABLES], change[SMAT_MAX_VARIABLES];
    int held[SMAT_MAX_VARIABLES];

    for (int k = 0; k < n; k++) x[k] = within(x[k], lower[k], upper[k]), held[k] = 0;
    double value = penalised(problem, x, gradient);
    set_diagonal(inverse, n, 0.25);

    for (int slow = 0; iterations-- > 0 && slow < 3 && value < HUGE_VAL;) {
        for (int k = 0; k < n; k++) {
            const int at_bound = gradient[k] > 0 ? x[k] <= lower[k] : x[k] >= upper[k];
            if (at_bound && !held[k]) /* decouple it, so that the rest still descend */
                for (int j = 0; j < n; j++)
                    if (j != k) inverse[k * n + j] = inverse[j * n + k] = 0;
            held[k] = at_bound;
            change[k] = at_bound ? 0 : -gradient[k];
        }
        multiply(inverse, change, n, direction);
        const double slope = dot(direction, gradient, n);
        if (!(slope < 0)) break;

        double length = step_fraction(direction, n, LONGEST_STEP), reached = HUGE_VAL;
        for (int attempt = 0; attempt < 12; attempt++) {
            for (int k = 0; k < n; k++) {
                trial[k] = within(x[k] + length * direction[k], lower[k], upper[k]);
                step[k] = trial[k] - x[k];
            }
            reached = penalised(problem, trial, trial_gradient);
            if (reached < value && reached <= value + 1e-4 * dot(step, gradient, n)) break;
            /* The minimum of the parabola through what is known. */
            length *= within(-0.5 * slope * length / (reached - value - slope * length), 0.1, 0.5);
        }
        if (!(reached < value)) break;

        slow = value - reached < tolerance ? slow + 1 : 0;
        value = reached;
        for (int k = 0; k < n; k++) {
            change[k] = held[k] ? 0 : trial_gradient[k] - gradient[k];
            x[k] = trial[k], gradient[k] = trial_gradient[k];
        }
        bfgs_update(inverse, step, change, n);
    }
    return merit(problem, x, value);
}
