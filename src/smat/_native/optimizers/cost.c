/* The public cost: the smooth worst-case mismatch loss in dB, finite for every candidate. */
#include <math.h>

#include "smat.h"

#define DB_PER_LOG 4.342944819032518 /* 10 / ln 10 */
/* Above the cost of anything that does not overflow. */
#define BARRIER_DB 3100.0

/* BARRIER_DB + ln(1 + |x - centre|^2): its slope leads an optimizer back to sane values. */
static double barrier(const smat_objective *o, const double *x, double *gradient)
{
    double offset[SMAT_MAX_VARIABLES], distance = 1;
    for (int k = 0, at = 0; k < o->variables; k++) {
        if (o->offsets && smat_is_fixed(SMAT_KIND(o->codes[k]))) continue;
        offset[at] = fmax(-1e100, fmin(1e100, x[at] + (o->offsets ? o->offsets[k] : 0)));
        distance += offset[at] * offset[at];
        at++;
    }
    for (int k = 0; gradient && k < smat_inputs(o); k++) gradient[k] = 2 * offset[k] / distance;
    return BARRIER_DB + log(distance);
}

double smat_cost(const smat_objective *o, const double *x, double *gradient)
{
    double norm;
    smat_active->evaluate(o, x, &(smat_results){.norm = &norm, .gradient = gradient});
    if (!isfinite(norm)) return barrier(o, x, gradient);
    const double factor = DB_PER_LOG / (1 + norm);
    for (int k = 0; gradient && k < smat_inputs(o); k++) gradient[k] *= factor;
    return DB_PER_LOG * log1p(norm);
}
