/* Sorts a power spectrum's roots into single and double ones, where that is clear; see spectrum.py. */
#include "algebra.h"

/* Two roots are one double root if the spectrum between them is below this share of its noise. */
#define JOINED 0.25
/* The spectrum's size must be known to this share. */
#define SURE_SIZE 1e-9
/* A root is real if its imaginary part is below this share of it. */
#define REAL_ROOT 1e-11

typedef struct {
    const smat_spectrum *spectrum;
    const double *size; /* of the terms of a and b */
    smat_roots roots;   /* in y = s^2, with both of each conjugate pair */
} found_roots;

/* Returns |y^dc_zeros prod(y - root)|. */
static double shape_at(const found_roots *found, double re, double im)
{
    double norm = 1;
    for (int k = 0; k < found->spectrum->dc_zeros; k++) norm *= re * re + im * im;
    for (int k = 0; k < found->roots.count; k++) {
        const double across = re - found->roots.re[k], up = im - found->roots.im[k];
        norm *= across * across + up * up;
    }
    return sqrt(norm);
}

/* Returns how uncertain the given coefficients leave the spectrum at y. */
static double noise_at(const found_roots *found, double re, double im)
{
    const smat_spectrum *p = found->spectrum;
    const double size = GIVEN_NOISE * smat_size_at(found->size, p->a_degree, sqrt(sqrt(re * re + im * im)));
    if (!p->b_degree) return size;
    smat_roots s;
    s.count = 0;
    smat_add_square_root(&s, re, im, 1);
    double norms = 0;
    for (int side = -1; side <= 1; side += 2)
        norms += smat_norm_at(p->a, p->a_degree, side * s.re[0], s.im[0]) + smat_norm_at(p->b, p->b_degree, side * s.re[0], s.im[0]);
    return size * sqrt(norms);
}

/* Returns the spectrum at s = jw, which is the real part of a b*. */
static double value_on_axis(const smat_spectrum *p, double w)
{
    double parts[2][2] = {{0}};
    for (int k = p->a_degree; k >= 0; k--) parts[0][k % 2] = p->a[k] - parts[0][k % 2] * w * w;
    for (int k = p->b_degree; k >= 0; k--) parts[1][k % 2] = p->b[k] - parts[1][k % 2] * w * w;
    return parts[0][0] * parts[1][0] + parts[0][1] * parts[1][1] * w * w + p->constant * pow(w, 2 * p->power);
}

/* In a narrow band the leading coefficient cancels, but a value at a pole's frequency gives it again. */
static double lead_from_values(const found_roots *found, const smat_roots *poles, double lead, double *error)
{
    for (int k = 0; poles && k < poles->count && *error > SURE_SIZE / 100; k++) {
        const double square = poles->re[k] * poles->re[k] + poles->im[k] * poles->im[k];
        const double value = value_on_axis(found->spectrum, sqrt(square));
        const double share = noise_at(found, -square, 0) * (DBL_EPSILON / 2 / GIVEN_NOISE) / value;
        if (share > 0 && share < *error) *error = share, lead = value / shape_at(found, -square, 0);
    }
    return lead;
}

static int nearest_root(const smat_roots *roots, int to, int but)
{
    int nearest = -1;
    double least = HUGE_VAL;
    for (int k = 0; k < roots->count; k++) {
        const double across = roots->re[k] - roots->re[to], up = roots->im[k] - roots->im[to];
        if (k != to && k != but && across * across + up * up < least) least = across * across + up * up, nearest = k;
    }
    return nearest;
}

/* Returns the spectrum over its noise, half way from one root to another, or to DC if `other` is -1. */
static double rise_between(const found_roots *found, double lead, int root, int other)
{
    const smat_roots *roots = &found->roots;
    const double re = (roots->re[root] + (other < 0 ? 0 : roots->re[other])) / 2;
    const double im = (roots->im[root] + (other < 0 ? 0 : roots->im[other])) / 2;
    return lead * shape_at(found, re, im) / noise_at(found, re, im);
}

/* `lead` is the spectrum's last coefficient in w^2, with the relative error `lead_error`. Between two
 * separate roots it must rise to `clear` times its noise. It must not be negative on the axis. `poles`
 * are the reflection's, or NULL. */
int smat_resolve(const smat_spectrum *spectrum, const double *size, double lead, double lead_error, double clear,
                 const smat_roots *poles, smat_resolved *out)
{
    found_roots found;
    smat_roots *roots = &found.roots;
    found.spectrum = spectrum, found.size = size, roots->count = 0;
    if (!(lead > 0) || (spectrum->count && !smat_active->spectral_roots(spectrum, roots))) return 0;
    for (int k = 0; k < roots->count; k++) {
        const double re = roots->re[k], im = roots->im[k];
        roots->re[k] = (re - im) * (re + im), roots->im[k] = 2 * re * im;
    }
    lead = lead_from_values(&found, poles, lead, &lead_error);
    if (!(lead_error < SURE_SIZE)) return 0;

    out->gain = sqrt(lead), out->dc_zeros = spectrum->dc_zeros;
    out->doubles.count = out->singles.count = 0;
    for (int k = 0; k < roots->count; k++) {
        int next = nearest_root(roots, k, k), twin = k;
        if (next >= 0 && rise_between(&found, lead, k, next) < JOINED) twin = next, next = nearest_root(roots, k, twin);
        if (twin < k) continue;
        const double re = (roots->re[k] + roots->re[twin]) / 2;
        double im = (roots->im[k] + roots->im[twin]) / 2;
        if (fabs(im) < REAL_ROOT * fabs(re)) im = 0;
        if (im < 0) continue;
        if (!(rise_between(&found, lead, k, next) > clear) || (twin == k && !im && re < 0)) return 0;
        smat_add_root(twin == k ? &out->singles : &out->doubles, re, im);
    }
    return 2 * smat_root_count(&out->doubles) + smat_root_count(&out->singles) == roots->count;
}

/* Darlington's augmentation makes each single root double, so that the spectrum has a square root. */
void smat_transmission_of(const smat_resolved *spectrum, smat_transmission *f)
{
    const smat_roots *const lists[] = {&spectrum->doubles, &spectrum->singles};
    f->gain = spectrum->gain, f->dc_zeros = spectrum->dc_zeros;
    f->zeros.count = f->extra.count = 0;
    for (int is_single = 0; is_single < 2; is_single++)
        for (int k = 0; k < lists[is_single]->count; k++) {
            const double re = lists[is_single]->re[k], im = lists[is_single]->im[k];
            smat_add_root(&f->zeros, re, im);
            if (!im && re > 0) f->gain = -f->gain; /* This keeps the lowest term positive. */
            if (is_single) smat_add_square_root(&f->extra, re, im, -1);
        }
}
