/* Eq. (11) and Chebyshev's response in doubles: as roots in the low-pass variable, and as a ladder. */
#include "algebra.h"

/* For each order n, this has sin(k pi / 2n) for k from 0 to n. */
static double sines[SMAT_FAST_ORDER + 1][SMAT_FAST_ORDER + 1];

void smat_tabulate_sines(void)
{
    for (int order = 1; order <= SMAT_FAST_ORDER; order++)
        for (int k = 0; k <= order; k++) sines[order][k] = sin(1.5707963267948966 * k / order);
}

/* Returns sin(k pi / 2n), for k from 0 to 2n. */
static double sine(int order, int k) { return sines[order][k <= order ? k : 2 * order - k]; }

/* Lists the roots -width sin(t) + j height cos(t), at Butterworth's angles from the axis. */
static void ellipse(int order, double width, double height, smat_roots *roots)
{
    roots->count = 0;
    for (int k = 1; k < order; k += 2) {
        const double re = -width * sines[order][k], im = height * sines[order][order - k];
        smat_add_root(roots, re, im);
        if (!im) smat_add_root(roots, re, 0); /* The pair has met on the real axis. */
    }
    if (order % 2) smat_add_root(roots, -width, 0);
}

static double prototype_factors(const smat_function *function, smat_factors *factors)
{
    const double *row = function->row;
    const int most_roots = row[SMAT_ZERO_HEIGHT] ? 2 * SMAT_MAX_ROOTS : SMAT_MAX_ROOTS;
    if (function->order < 1 || function->order > SMAT_FAST_ORDER || function->order > most_roots) return 0;
    factors->highpass = function->highpass, factors->width = row[SMAT_WIDTH], factors->lead = row[SMAT_LEAD];
    ellipse(function->order, row[SMAT_POLE_WIDTH], row[SMAT_POLE_HEIGHT], &factors->g);
    ellipse(function->order, row[SMAT_ZERO_WIDTH], row[SMAT_ZERO_HEIGHT], &factors->h);
    factors->f.gain = row[SMAT_THROUGH];
    factors->f.dc_zeros = factors->f.zeros.count = factors->f.extra.count = 0;
    return row[SMAT_SCALE];
}

double smat_factored(const smat_function *function, smat_factors *factors)
{
    if (function->form == SMAT_BY_PROTOTYPE) return prototype_factors(function, factors);
    if (factors != &function->roots) *factors = function->roots;
    /* A power of two near the poles' geometric mean divides exactly. */
    int exponents = 0, count = 0;
    for (int k = 0; k < factors->g.count; k++) {
        const double size = fabs(factors->g.re[k]) + factors->g.im[k];
        if (size) exponents += ilogb(size), count++;
    }
    const double scale = count ? ldexp(1, exponents / count) : 1;
    smat_scale_factors(factors, scale, function->knows_transmission);
    return !factors->lead || (fabs(factors->lead) > 1e-200 && fabs(factors->lead) < 1e200) ? scale : 0;
}

static double product_at_dc(const smat_roots *roots)
{
    double product = 1;
    for (int k = 0; k < roots->count; k++) {
        const double re = roots->re[k], im = roots->im[k];
        product *= im ? re * re + im * im : -re;
    }
    return product;
}

/* Takahasi's formulas give the parts, since the poles' ellipse and the zeros' have the same foci. */
void smat_prototype_ladder(int order, const smat_factors *factors, const double *row, smat_ladder *ladder)
{
    const double poles = row[SMAT_POLE_WIDTH], zeros = row[SMAT_ZERO_WIDTH];
    const double focus_square = (row[SMAT_POLE_HEIGHT] - poles) * (row[SMAT_POLE_HEIGHT] + poles);
    const double per_value = factors->width ? 1 / factors->width : 1;
    const double rising = factors->highpass ? 0 : per_value, falling = factors->highpass || factors->width ? per_value : 0;
    double value = 2 * sine(order, 1) / (poles - zeros);
    for (int k = 1; k <= order; k++) {
        ladder->arms[k - 1] = (smat_arm){(factors->lead > 0) == k % 2, value * rising, value * falling};
        if (k == order) break;
        /* This is poles^2 + zeros^2 - 2 poles zeros cos(k pi / n), written so that it cannot cancel. */
        const double gap = poles - fabs(zeros), half_angle = sine(order, zeros > 0 ? k : order - k);
        const double distance = gap * gap + 4 * poles * fabs(zeros) * half_angle * half_angle;
        const double coupling = distance + focus_square * sine(order, 2 * k) * sine(order, 2 * k);
        value = 4 * sine(order, 2 * k - 1) * sine(order, 2 * k + 1) / (coupling * value);
    }
    /* The resistor is (g + h) / (g - h) at DC, where the product of those two is f^2. */
    const double h = factors->lead * product_at_dc(&factors->h);
    const double ratio = (product_at_dc(&factors->g) + fabs(h)) / factors->f.gain;
    ladder->count = order, ladder->ohms = h > 0 ? ratio * ratio : 1 / (ratio * ratio);
    ladder->error = 4 * DBL_EPSILON * (order + poles / (poles - fabs(zeros)));
}
