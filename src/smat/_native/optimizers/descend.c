/* The search's inner loop: projected BFGS on the logarithm of the p-norm. */
#include "smat.h"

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

/* Returns the worst gain at the point reached. */
double smat_descend(const smat_objective *o, double *x, const double *lower, const double *upper,
                    int iterations, double tolerance)
{
    const int n = o->variables;
    double inverse[SMAT_MAX_VARIABLES * SMAT_MAX_VARIABLES];
    double gradient[SMAT_MAX_VARIABLES], direction[SMAT_MAX_VARIABLES];
    double trial[SMAT_MAX_VARIABLES], trial_gradient[SMAT_MAX_VARIABLES];
    double step[SMAT_MAX_VARIABLES], change[SMAT_MAX_VARIABLES];
    int held[SMAT_MAX_VARIABLES];

    for (int k = 0; k < n; k++) x[k] = within(x[k], lower[k], upper[k]), held[k] = 0;
    double value = log_norm(o, x, gradient);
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
            reached = log_norm(o, trial, trial_gradient);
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
    double worst_gain;
    smat_active->evaluate(o, x, &(smat_results){.worst_gain = &worst_gain});
    return worst_gain;
}
