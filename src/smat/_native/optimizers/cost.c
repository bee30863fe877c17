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
    for (int k = 0; k < o->variables; k++) {
        const int code = o->codes ? SMAT_KIND(o->codes[k]) : SMAT_TRANSFORMER;
        offset[k] = x[k];
        if (code < SMAT_TRANSFORMER)
            offset[k] += log(smat_is_capacitor(code) ? o->per_farad : o->per_henry);
        offset[k] = fmax(-1e100, fmin(1e100, offset[k]));
        distance += offset[k] * offset[k];
    }
    for (int k = 0; gradient && k < o->variables; k++) gradient[k] = 2 * offset[k] / distance;
    return BARRIER_DB + log(distance);
}

double smat_cost(const smat_objective *o, const double *x, double *gradient)
{
    double norm;
    smat_active->evaluate(o, x, &(smat_results){.norm = &norm, .gradient = gradient});
    if (!isfinite(norm)) return barrier(o, x, gradient);
    const double factor = DB_PER_LOG / (1 + norm);
    for (int k = 0; gradient && k < o->variables; k++) gradient[k] *= factor;
    return DB_PER_LOG * log1p(norm);
}
