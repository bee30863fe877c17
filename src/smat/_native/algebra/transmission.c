/* Finds the f of a reflection's Darlington two-port, if the reflection is clearly stable and passive. */
#include "algebra.h"

/* A step of Routh's test must keep this share of its terms. */
#define CLEAR_STEP 1e-4
/* A spectrum of one term is read from its coefficient if that keeps this share of its terms. */
#define CLEAR_TERM 1e-5
/* The spectrum between two roots, and its best sample, must be this many times their noise. That
 * leaves errors near 1e-9 at most. */
#define CLEAR_RISE 3e5
/* c w^(2 k) fits if it misses no sample by FITS times its noise, and fails if it misses one by FAILS. */
#define FITS 0.5
#define FAILS 2.0
#define MOST_PROBES (2 * SMAT_MAX_ROOTS + 3) /* two beside each pole, and three far from them all */

static int is_clearly_hurwitz(const double *g, int degree)
{
    double a[SMAT_FAST_DEGREE + 1];
    memcpy(a, g, (size_t)(degree + 1) * sizeof(double));
    for (int n = degree; n > 2; n--) /* Routh's reduction */
        for (int k = n - 2; k >= 1; k -= 2)
            if (!((a[k] -= a[n] / a[n - 1] * a[k - 1]) > CLEAR_STEP * g[k])) return 0;
    return 1;
}

/* Finds the poles in the left half-plane that g g* has, and checks that they are those of g. */
static int find_stable_poles(const smat_reflection *r, smat_roots *poles)
{
    smat_roots all;
    const smat_spectrum square = {
        .a = r->g, .b = r->g, .a_degree = r->degree, .b_degree = r->degree, .count = r->degree, .heights = r->g};
    if (!smat_active->spectral_roots(&square, &all)) return 0;
    poles->count = 0;
    for (int k = 0; k < all.count; k++) {
        const double re = all.re[k], im = all.im[k], size = smat_size_at(r->g, r->degree, sqrt(re * re + im * im));
        if (!(sqrt(smat_norm_at(r->g, r->degree, -re, im)) > CLEAR_SHARE * size)) return 0;
        if (im > -CLEAR_SHARE * fabs(re)) smat_add_root(poles, re, im);
    }
    return 1;
}

/* Returns |prod(jw - root)|^2, and sets how many times a root's relative error that product errs by. */
static double norm_of_roots(const smat_roots *roots, double w, double *sensitivity)
{
    double norm = 1, sum = 0;
    for (int k = 0; k < roots->count; k++) {
        const double re = roots->re[k], im = roots->im[k], near = re * re + (w - im) * (w - im);
        norm *= im ? near * (re * re + (w + im) * (w + im)) : near;
        sum += sqrt((re * re + im * im) / (near + DBL_MIN)) + (im != 0);
    }
    *sensitivity = 1 + sum;
    return norm;
}

/* The absorbed power |g|^2 - |h|^2 at w^2, and its noise */
typedef struct {
    double square, value, noise;
} sample;

static sample sample_at(const smat_reflection *r, const smat_factors *factors, double w)
{
    if (factors) {
        double g_errs, h_errs;
        const double g = norm_of_roots(&factors->g, w, &g_errs);
        const double h = norm_of_roots(&factors->h, w, &h_errs) * factors->lead * factors->lead;
        return (sample){w * w, g - h, 2 * GIVEN_NOISE * (g * g_errs + h * h_errs)};
    }
    const double g = smat_norm_at(r->g, r->degree, 0, w), h = smat_norm_at(r->h, r->degree, 0, w);
    const double size = smat_size_at(r->g, r->degree, w) + smat_size_at(r->h, r->degree, w);
    return (sample){w * w, g - h, 2 * GIVEN_NOISE * size * sqrt(g)};
}

/* Fits c w^(2 k) to the absorbed power beside the poles, where it keeps the digits that a narrow band
 * cancels in its coefficients. Only one k may fit. */
static int fit_single_term(const smat_reflection *r, const smat_factors *factors, const smat_roots *poles, smat_transmission *f)
{
    sample samples[MOST_PROBES];
    double lowest = HUGE_VAL, highest = 0;
    int count = 0, best = 0;
    for (int k = 0; k < poles->count; k++) {
        const double re = poles->re[k], im = poles->im[k], w = sqrt(re * re + im * im);
        samples[count++] = sample_at(r, factors, w);
        samples[count++] = sample_at(r, factors, im - 0.7 * re);
        lowest = w < lowest ? w : lowest, highest = w > highest ? w : highest;
    }
    samples[count++] = sample_at(r, factors, lowest / 30);
    samples[count++] = sample_at(r, factors, highest * 1.7);
    samples[count++] = sample_at(r, factors, highest * 30);
    for (int k = 0; k < count; k++)
        if (samples[k].value / samples[k].noise > samples[best].value / samples[best].noise) best = k;
    const sample clearest = samples[best];
    if (!(clearest.value > CLEAR_RISE * clearest.noise)) return 0;

    double misses[SMAT_MAX_ROOTS + 1] = {0};
    for (int k = 0; k < count; k++) {
        const double step = samples[k].square / clearest.square;
        double ratio = 1;
        for (int power = 0; power <= r->degree; power++, ratio *= step) {
            const double miss = fabs(samples[k].value - clearest.value * ratio) / (samples[k].noise + clearest.noise * ratio);
            if (!(miss <= misses[power])) misses[power] = isnan(miss) ? HUGE_VAL : miss;
        }
    }
    int fitting = 0, failing = 0;
    for (int power = 0; power <= r->degree; power++) {
        if (misses[power] < FITS) fitting++, f->dc_zeros = power;
        failing += misses[power] > FAILS;
    }
    if (fitting != 1 || failing != r->degree) return 0;
    f->gain = sqrt(clearest.value / pow(clearest.square, f->dc_zeros));
    f->zeros.count = f->extra.count = 0;
    return 1;
}

/* The coefficients in w^2 of a quarter of the absorbed power, which is the even part of top bottom* */
typedef struct {
    double terms[SMAT_MAX_ROOTS + 1], sizes[SMAT_MAX_ROOTS + 1];
    int low, high; /* the first and the last that are not zero, or -1 */
} absorbed_power;

static void find_power(const smat_impedance *z, absorbed_power *power)
{
    power->low = power->high = -1;
    for (int k = 0; k <= z->degree; k++) {
        double term = 0, size = 0;
        for (int i = 2 * k > z->degree ? 2 * k - z->degree : 0; i <= z->degree && i <= 2 * k; i++) {
            const int j = 2 * k - i;
            term += (i - k) % 2 ? -z->top[i] * z->bottom[j] : z->top[i] * z->bottom[j];
            size += z->top_size[i] * fabs(z->bottom[j]) + fabs(z->top[i]) * z->bottom_size[j];
        }
        power->terms[k] = term, power->sizes[k] = size;
        if (fabs(term) <= ZERO_SHARE * size) continue;
        power->high = k;
        if (power->low < 0) power->low = k;
    }
}

static int keeps_share(const absorbed_power *power, int k, double share) { return power->terms[k] > share * power->sizes[k]; }

static int factor_power(const smat_reflection *r, const smat_impedance *z, const absorbed_power *power,
                        const smat_roots *poles, smat_transmission *f)
{
    const int low = power->low, high = power->high;
    double heights[SMAT_MAX_ROOTS + 1];
    for (int k = low; k <= high; k++) heights[k - low] = sqrt(fabs(power->terms[k]));
    const smat_spectrum spectrum = {.a = z->top, .b = z->bottom, .a_degree = z->degree, .b_degree = z->degree,
                                    .dc_zeros = low, .count = high - low, .heights = heights};
    const double error = DBL_EPSILON / 2 * power->sizes[high] / power->terms[high];
    smat_resolved resolved;
    if (!smat_resolve(&spectrum, r->size, power->terms[high], error, CLEAR_RISE, poles, &resolved)) return 0;
    resolved.gain *= 2;
    smat_transmission_of(&resolved, f);
    return 1;
}

int smat_find_transmission(const smat_reflection *r, const smat_impedance *z, const smat_factors *factors, smat_transmission *f)
{
    if (r->degree > SMAT_MAX_ROOTS) return 0;
    absorbed_power power;
    find_power(z, &power);
    const int low = power.low, high = power.high;
    const int is_clear = low >= 0 && keeps_share(&power, low, low == high ? CLEAR_TERM : CLEAR_SHARE) &&
                         keeps_share(&power, high, CLEAR_SHARE);

    smat_roots found;
    const smat_roots *poles = factors ? &factors->g : NULL;
    for (int k = 0; poles && k < poles->count; k++)
        if (!(poles->re[k] < 0)) return 0;
    if (!poles && !(is_clear && keeps_share(&power, high, CLEAR_TERM) && is_clearly_hurwitz(r->g, r->degree))) {
        if (!r->degree || !find_stable_poles(r, &found)) return 0;
        poles = &found;
    }
    return is_clear ? factor_power(r, z, &power, poles, f) : r->degree && fit_single_term(r, factors, poles, f);
}
