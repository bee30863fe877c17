/* A reflection's coefficients in doubles: whether it is stable and passive, and its Darlington f.
 *
 * Each function returns 0 wherever it would have to judge a near thing, such as whether a root is
 * double. The exact algebra then takes over. Coefficients run from the lowest power up.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "smat.h"

#define ROUNDING (16 * DBL_EPSILON)
/* A step of Routh's test must keep this share of its terms. */
#define CLEAR_STEP 1e-4
/* The absorbed power's terms, and its roots' gaps, must be this share of what rounding acts on. */
#define CLEAR_POWER 2e-6
/* They must also be this share of |g|^2's terms, or the exact algebra might take them for noise. */
#define ABOVE_NOISE 1e-11
#define MOST_ROOT_STEPS 60

typedef struct {
    double re, im;
} number;

static number minus(number a, number b) { return (number){a.re - b.re, a.im - b.im}; }
static number times(number a, number b) { return (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
static double modulus(number a) { return sqrt(a.re * a.re + a.im * a.im); }

static number inverse(number a)
{
    const double norm = a.re * a.re + a.im * a.im;
    return (number){a.re / norm, -a.im / norm};
}

/* The one in the right half-plane. */
static number square_root(number a)
{
    const double larger = sqrt((modulus(a) + fabs(a.re)) / 2), smaller = fabs(a.im) / (2 * larger);
    return a.re >= 0 ? (number){larger, copysign(smaller, a.im)} : (number){smaller, copysign(larger, a.im)};
}

static number value_at(const double *p, int degree, number x, number *slope)
{
    number value = {p[degree], 0};
    *slope = (number){0, 0};
    for (int k = degree - 1; k >= 0; k--) {
        *slope = times(*slope, x);
        slope->re += value.re, slope->im += value.im;
        value = times(value, x);
        value.re += p[k];
    }
    return value;
}

static double size_at(const double *p, int degree, double x)
{
    double size = 0;
    for (int k = degree; k >= 0; k--) size = size * x + fabs(p[k]);
    return size;
}

/* Aberth's iteration, until each value is down to rounding. */
static int find_roots(const double *p, int degree, number *roots)
{
    const double radius = pow(fabs(p[0] / p[degree]), 1.0 / degree);
    const number turn = {-0.7373688780783197, 0.6754902942615238}; /* the golden angle: never symmetric */
    roots[0] = times((number){radius, 0}, turn);
    for (int k = 1; k < degree; k++) roots[k] = times(roots[k - 1], turn);
    for (int step = 0; step < MOST_ROOT_STEPS; step++) {
        int settled = 1;
        for (int k = 0; k < degree; k++) {
            number slope, repulsion = {0, 0};
            const number value = value_at(p, degree, roots[k], &slope);
            if (!(modulus(value) <= ROUNDING * size_at(p, degree, modulus(roots[k])))) settled = 0;
            for (int j = 0; j < degree; j++)
                if (j != k) repulsion = minus(repulsion, inverse(minus(roots[j], roots[k])));
            roots[k] = minus(roots[k], times(value, inverse(minus(slope, times(value, repulsion)))));
        }
        if (settled) return 1;
    }
    return 0;
}

/* Darlington's augmentation: the monic Hurwitz factor of `power`, a polynomial in w^2. Its roots
 * must be clearly simple, and clearly at no real frequency. */
static int augment(const double *power, const double *least, int degree, smat_rational *out)
{
    number roots[SMAT_FAST_LOAD_DEGREE], factor[SMAT_FAST_LOAD_DEGREE + 1] = {{1, 0}};
    if (degree && !find_roots(power, degree, roots)) return 0;
    for (int k = 0; k < degree; k++) {
        number slope;
        value_at(power, degree, roots[k], &slope);
        double gap = roots[k].re > 0 ? fabs(roots[k].im) : modulus(roots[k]);
        for (int j = 0; j < degree; j++)
            if (j != k) gap = fmin(gap, modulus(minus(roots[j], roots[k])));
        if (!(gap * modulus(slope) > size_at(least, degree, modulus(roots[k])))) return 0;

        const number zero = square_root((number){-roots[k].re, -roots[k].im});
        for (int j = k + 1; j >= 0; j--) {
            factor[j] = times(factor[j], zero);
            if (j) factor[j].re += factor[j - 1].re, factor[j].im += factor[j - 1].im;
        }
    }
    out->extra_degree = degree;
    for (int k = 0; k <= degree; k++) out->extra[k] = factor[k].re;
    return 1;
}

/* f, from the absorbed power |g|^2 - |h|^2, which is the even part of (g - h)(g + h)*. */
static int find_transmission(smat_rational *out)
{
    const int degree = out->degree;
    const double *g = out->g, *h = out->h;
    double power[SMAT_FAST_LOAD_DEGREE + 1], least[SMAT_FAST_LOAD_DEGREE + 1];
    int low = -1, high = -1;
    for (int k = 0; k <= degree; k++) {
        double term = 0, rounded = 0, size = 0;
        for (int i = 2 * k > degree ? 2 * k - degree : 0; i <= degree && i <= 2 * k; i++) {
            const int j = 2 * k - i;
            const double difference = g[i] - h[i], sum = g[j] + h[j];
            term += (i - k) % 2 ? -difference * sum : difference * sum;
            /* Terms that are equal were made so by a part, and have no rounding between them. */
            if (difference && sum) rounded += out->h_size[i] * fabs(sum) + fabs(difference) * out->h_size[j];
            size += g[i] * g[j];
        }
        power[k] = term, least[k] = fmax(CLEAR_POWER * rounded, ABOVE_NOISE * size);
        if (fabs(term) <= ROUNDING / 4 * rounded) continue;
        high = k;
        if (low < 0) low = k;
    }
    if (low < 0 || !(power[low] > least[low] && power[high] > least[high])) return 0;
    out->dc_zeros = low, out->f = sqrt(power[high]);
    return augment(power + low, least + low, high - low, out);
}

static int is_clearly_hurwitz(const double *g, int degree)
{
    double a[SMAT_FAST_LOAD_DEGREE + 1];
    memcpy(a, g, (size_t)(degree + 1) * sizeof(double));
    for (int k = 0; k <= degree; k++)
        if (!(a[k] > 1e-100 && a[k] < 1e100)) return 0;
    for (int n = degree; n > 2; n--) /* Routh's reduction */
        for (int k = n - 2; k >= 1; k -= 2)
            if (!((a[k] -= a[n] / a[n - 1] * a[k - 1]) > CLEAR_STEP * g[k])) return 0;
    return 1;
}

int smat_reflection(const double *num, int num_terms, const double *den, int den_terms, double scale,
                    smat_rational *out)
{
    while (num_terms && !num[0]) num++, num_terms--;
    while (den_terms && !den[0]) den++, den_terms--;
    const int degree = out->degree = den_terms - 1;
    if (degree < 0 || degree > SMAT_FAST_LOAD_DEGREE || num_terms > den_terms) return 0;
    if (!scale) scale = degree ? ldexp(1, ilogb(fabs(den[degree] / den[0]) + DBL_MIN) / degree) : 1;
    double power = copysign(ldexp(1, -ilogb(fabs(den[degree]) + DBL_MIN)), den[0]);
    for (int k = 0; k <= degree; k++, power *= scale) {
        const double g = den[degree - k] * power;
        double h = k < num_terms ? num[num_terms - 1 - k] * power : 0;
        /* A total reflection at DC or infinity, but for rounding, as when it is given by roots. */
        if ((k == 0 || k == degree) && fabs(fabs(h) - g) <= ROUNDING * g) h = copysign(g, h);
        out->g[k] = g, out->h[k] = h;
        out->h_size[k] = fmax(fabs(h), g); /* it may be a difference of such terms */
    }
    out->scale = scale;
    return is_clearly_hurwitz(out->g, degree) && find_transmission(out);
}
