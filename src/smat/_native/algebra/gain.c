/* Factors a power gain K into the stable reflection with rho rho* = 1 - K, where that is clear. */
#include "algebra.h"

/* The spectrum between two roots must rise to this many times its noise: the first where its
 * coefficients are those that were given, and the second where a subtraction has rounded them. */
#define CLEAR_RISE 30
#define CLEAR_ROUNDED_RISE 1e6

/* An odd term is only rounding if it is below this share of the envelope. */
#define ODD_SHARE 1e-12

/* An even polynomial in s / scale. `sizes` has the size of the terms that made each coefficient. A
 * coefficient that is far below the `envelope` is lost among the others at every frequency. */
typedef struct {
    int degree;
    double terms[SMAT_FAST_DEGREE + 1], sizes[SMAT_FAST_DEGREE + 1], envelope[SMAT_FAST_DEGREE + 1];
} even_polynomial;

/* The envelope is the Newton polygon of the even terms, and zero beyond its ends. */
static void find_envelope(even_polynomial *p)
{
    double sizes[SMAT_MAX_ROOTS + 1], ratios[SMAT_MAX_ROOTS];
    int low = 0, high = p->degree;
    memset(p->envelope, 0, (size_t)(p->degree + 1) * sizeof(double));
    while (low <= high && !p->sizes[low]) low += 2;
    while (low <= high && !p->sizes[high]) high -= 2;
    if (low > high) return;
    for (int k = low; k <= high; k += 2) sizes[(k - low) / 2] = p->sizes[k];
    smat_newton_polygon(sizes, (high - low) / 2, ratios);
    p->envelope[low] = p->sizes[low];
    for (int k = low + 1; k <= high; k++) p->envelope[k] = p->envelope[k - 1] * sqrt(ratios[(k - low - 1) / 2]);
}

/* Takes coefficients from the highest power down, and pads them to `degree`, which is even. */
static int scaled_even(const double *given, int count, int degree, double scale, double factor, even_polynomial *p)
{
    p->degree = degree;
    for (int k = 0; k < count || k <= degree; k++, factor *= scale) {
        const double term = k < count ? given[count - 1 - k] : 0;
        if (term && (k > degree || !(fabs(term * factor) > 1e-60 && fabs(term * factor) < 1e60))) return 0;
        if (k <= degree) p->terms[k] = term * factor, p->sizes[k] = fabs(term * factor);
    }
    find_envelope(p);
    for (int k = 1; k < degree; k += 2) {
        if (p->sizes[k] > ODD_SHARE * p->envelope[k]) return 0;
        p->terms[k] = p->sizes[k] = 0;
    }
    return 1;
}

/* Returns the power of the only term that p has, or -1. */
static int only_power(const even_polynomial *p)
{
    int power = -1;
    for (int k = 0; k <= p->degree; k += 2) {
        if (p->terms[k] && power >= 0) return -1;
        if (p->terms[k]) power = k;
    }
    return power;
}

static smat_spectrum as_spectrum(const even_polynomial *p)
{
    static const double one = 1;
    return (smat_spectrum){.a = p->terms, .a_degree = p->degree, .b = &one};
}

/* Finds and sorts the roots of p. `spectrum` must have the same values as p; its counts are set here. */
static int resolve_even(const even_polynomial *p, smat_spectrum spectrum, double clear, smat_resolved *out)
{
    double heights[SMAT_MAX_ROOTS + 1];
    int low = 0, high = p->degree;
    while (low <= high && fabs(p->terms[low]) <= GIVEN_NOISE * p->envelope[low]) low += 2;
    while (low <= high && fabs(p->terms[high]) <= GIVEN_NOISE * p->envelope[high]) high -= 2;
    if (low > high || !(fabs(p->terms[low]) > CLEAR_SHARE * p->envelope[low])) return 0;
    for (int k = low; k <= high; k += 2) heights[(k - low) / 2] = sqrt(fabs(p->terms[k]));
    spectrum.dc_zeros = low / 2, spectrum.count = (high - low) / 2, spectrum.heights = heights;
    const double lead = high % 4 ? -p->terms[high] : p->terms[high];
    return smat_resolve(&spectrum, p->sizes, lead, DBL_EPSILON / 2 * p->sizes[high] / lead, clear, NULL, out);
}

/* Lists the roots of the p for which p p* is the spectrum. Those off the axis lie on `side`. */
static void factor_roots(const smat_resolved *spectrum, int side, smat_roots *roots)
{
    roots->count = 0;
    for (int k = 0; k < spectrum->doubles.count; k++) {
        const double re = spectrum->doubles.re[k], im = spectrum->doubles.im[k];
        smat_add_square_root(roots, re, im, side);
        if (im || re > 0) smat_add_square_root(roots, re, im, side); /* On the axis, the conjugate is the second. */
    }
    for (int k = 0; k < spectrum->singles.count; k++)
        smat_add_square_root(roots, spectrum->singles.re[k], spectrum->singles.im[k], side);
    for (int k = 0; k < spectrum->dc_zeros; k++) smat_add_root(roots, 0, 0);
}

/* `side` is 1 for zeros in the right half-plane, and `sign` is that of the reflection at DC. */
int smat_reflection_of_gain(const smat_function *gain, int side, int sign, smat_factors *rho)
{
    const double *den = gain->den;
    int den_terms = gain->den_terms;
    while (den_terms && !den[0]) den++, den_terms--;
    const int degree = den_terms - 1;
    if (degree < 1 || degree % 2 || degree > SMAT_FAST_DEGREE || !den[degree]) return 0;
    const double scale = ldexp(1, (ilogb(den[degree]) - ilogb(den[0])) / degree);
    const double factor = copysign(ldexp(1, -ilogb(den[degree])), den[degree]);
    even_polynomial top, bottom, rest;
    if (!scaled_even(gain->num, gain->num_terms, degree, scale, factor, &top)) return 0;
    if (!scaled_even(den, den_terms, degree, scale, factor, &bottom)) return 0;
    rest.degree = degree;
    for (int k = 0; k <= degree; k++) {
        rest.terms[k] = bottom.terms[k] - top.terms[k];
        rest.sizes[k] = bottom.sizes[k] + top.sizes[k], rest.envelope[k] = bottom.envelope[k];
    }

    /* A numerator of one term, as a ladder's is, is subtracted at each point, and so is not rounded. */
    const int power = only_power(&top);
    smat_spectrum of_rest = as_spectrum(&rest);
    if (power >= 0) {
        of_rest = as_spectrum(&bottom);
        of_rest.constant = power % 4 ? top.terms[power] : -top.terms[power], of_rest.power = power / 2;
    }
    smat_resolved available, passed, reflected;
    if (!resolve_even(&bottom, as_spectrum(&bottom), CLEAR_RISE, &available) ||
        !resolve_even(&top, as_spectrum(&top), CLEAR_RISE, &passed) ||
        !resolve_even(&rest, of_rest, power >= 0 ? CLEAR_RISE : CLEAR_ROUNDED_RISE, &reflected))
        return 0;

    factor_roots(&available, -1, &rho->g);
    factor_roots(&reflected, side, &rho->h);
    for (int k = 0; k < rho->g.count; k++)
        if (!(rho->g.re[k] < 0)) return 0;
    for (int k = 0; k < rho->h.count; k++)
        if (side > 0 && !rho->h.im[k]) sign = -sign;
    rho->highpass = 0, rho->width = 0, rho->lead = sign * reflected.gain / available.gain;
    passed.gain /= available.gain;
    smat_transmission_of(&passed, &rho->f);
    smat_scale_factors(rho, 1 / scale, 1);
    return fabs(rho->lead) > 1e-280 && fabs(rho->lead) < 1e280 && fabs(rho->f.gain) > 1e-280 && fabs(rho->f.gain) < 1e280;
}
