/* Brings a reflection, as it was given, to scaled coefficients and to an impedance. */
#include "algebra.h"

/* A reflection at DC or infinity that is within this of 1 is total, but for rounding. */
#define NEARLY_TOTAL (16 * DBL_EPSILON)
/* The product of more roots in rad/s could leave the range of doubles. */
#define MOST_EXPANDED_ROOTS 10

/* Makes a nearly total reflection at either end exactly total. Returns 0 unless g is positive and in range. */
static int finish(smat_reflection *r, double nearly)
{
    for (int k = 0; k <= r->degree; k++) {
        if (!(r->g[k] > 1e-60 && r->size[k] < 1e60)) return 0;
        const int is_end = k == 0 || k == r->degree;
        if (is_end && fabs(fabs(r->h[k]) - r->g[k]) <= nearly * r->g[k]) r->h[k] = copysign(r->g[k], r->h[k]);
    }
    return 1;
}

/* Returns the scale, or 0. If the given one is 0, a power of two near the poles is chosen. */
double smat_from_coefficients(const smat_function *function, double scale, smat_reflection *r)
{
    const double *num = function->num, *den = function->den;
    int num_terms = function->num_terms, den_terms = function->den_terms;
    while (num_terms && !num[0]) num++, num_terms--;
    while (den_terms && !den[0]) den++, den_terms--;
    const int degree = r->degree = den_terms - 1;
    if (degree < 0 || degree > SMAT_MAX_ROOTS || num_terms > den_terms || !den[degree]) return 0;
    if (!scale) scale = degree ? ldexp(1, (ilogb(den[degree]) - ilogb(den[0])) / degree) : 1;
    double power = copysign(ldexp(1, -ilogb(den[degree])), den[0]);
    for (int k = 0; k <= degree; k++, power *= scale) {
        r->g[k] = den[degree - k] * power;
        r->h[k] = k < num_terms ? num[num_terms - 1 - k] * power : 0;
        r->size[k] = fabs(r->h[k]) > r->g[k] ? fabs(r->h[k]) : r->g[k];
    }
    return finish(r, NEARLY_TOTAL) ? scale : 0;
}

/* Turns p(v) into (width s)^order p((s^2 + 1) / (width s)), by Horner's rule. */
static void to_bandpass(int order, double width, double *p)
{
    double q[SMAT_FAST_DEGREE + 1] = {p[order]}, power = 1;
    for (int k = 1; k <= order; k++) {
        for (int j = 2 * k; j >= 2; j--) q[j] += q[j - 2];
        q[k] += p[order - k] * (power *= width);
    }
    memcpy(p, q, sizeof q);
}

static void reverse(int degree, double *p)
{
    for (int k = 0; 2 * k < degree; k++) {
        const double kept = p[k];
        p[k] = p[degree - k], p[degree - k] = kept;
    }
}

int smat_expand(smat_function *function, double *num, double *den)
{
    if (function->form != SMAT_BY_ROOTS) return function->form == SMAT_BY_COEFFICIENTS;
    const smat_factors *factors = &function->roots;
    for (int k = 0; k < factors->h.count; k++)
        if (factors->h.re[k] > 0) return 0; /* Roots on both sides of the axis could cancel unseen. */
    for (int k = 0; k < factors->g.count; k++)
        if (factors->g.re[k] > 0) return 0;
    num[0] = factors->lead, den[0] = 1;
    const int zeros = smat_times_roots(num, 0, &factors->h, 0), poles = smat_times_roots(den, 0, &factors->g, 0);
    reverse(zeros, num), reverse(poles, den);
    function->form = SMAT_BY_COEFFICIENTS, function->exact = 0;
    function->num = num, function->num_terms = zeros + 1;
    function->den = den, function->den_terms = poles + 1;
    return zeros <= MOST_EXPANDED_ROOTS && poles <= MOST_EXPANDED_ROOTS && fabs(factors->lead) > 1e-50 && fabs(factors->lead) < 1e50;
}

/* Expands the roots into coefficients in x, whatever their own variable is. */
int smat_from_factors(const smat_factors *factors, smat_reflection *r)
{
    const int order = smat_root_count(&factors->g), zeros = smat_root_count(&factors->h);
    r->degree = factors->width ? 2 * order : order;
    if (r->degree > SMAT_FAST_DEGREE || zeros > order) return 0;
    r->g[0] = 1, r->h[0] = factors->lead, r->size[0] = fabs(factors->lead);
    smat_times_roots(r->g, 0, &factors->g, 0);
    smat_times_roots(r->h, 0, &factors->h, 0);
    smat_times_roots(r->size, 0, &factors->h, 1);
    for (int k = zeros + 1; k <= order; k++) r->h[k] = r->size[k] = 0;
    for (int k = 0; k <= order; k++) r->size[k] = r->size[k] > r->g[k] ? r->size[k] : r->g[k];
    double *const rows[] = {r->g, r->h, r->size};
    for (int row = 0; row < 3; row++) {
        if (factors->highpass) reverse(order, rows[row]);
        if (factors->width) to_bandpass(order, factors->width, rows[row]);
    }
    return finish(r, NEARLY_TOTAL + 2 * order * DBL_EPSILON);
}

static void scale_roots(smat_roots *roots, double scale)
{
    for (int k = 0; k < roots->count; k++) roots->re[k] /= scale, roots->im[k] /= scale;
}

static double times_power(double value, double scale, int power)
{
    for (; power > 0; power--) value *= scale;
    for (; power < 0; power++) value /= scale;
    return value;
}

/* Turns roots in s into roots in s / scale. */
void smat_scale_factors(smat_factors *factors, double scale, int with_transmission)
{
    const int degree = smat_root_count(&factors->g);
    factors->lead = times_power(factors->lead, scale, smat_root_count(&factors->h) - degree);
    scale_roots(&factors->g, scale), scale_roots(&factors->h, scale);
    if (!with_transmission) return;
    smat_transmission *f = &factors->f;
    const int f_degree = f->dc_zeros + 2 * smat_root_count(&f->zeros);
    f->gain = times_power(f->gain, scale, f_degree - degree - smat_root_count(&f->extra));
    scale_roots(&f->zeros, scale * scale), scale_roots(&f->extra, scale);
}

/* This leaves the counts of transmission zeros to the caller. */
void smat_input_impedance(const smat_reflection *r, smat_impedance *z)
{
    z->degree = r->degree;
    for (int k = 0; k <= r->degree; k++) {
        z->top[k] = (r->g[k] + r->h[k]) / 2, z->bottom[k] = (r->g[k] - r->h[k]) / 2;
        /* Terms that are equal were made so by a part, and have no rounding between them. */
        z->top_size[k] = z->top[k] ? r->size[k] : 0, z->bottom_size[k] = z->bottom[k] ? r->size[k] : 0;
    }
}
