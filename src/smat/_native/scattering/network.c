/* Eq. (7)-(9) and (11) on coefficients in doubles, with a bound on each coefficient's terms.
 *
 * This is for ladders' responses and loads, whose transmission zeros are at DC and infinity. Each
 * function returns 0 wherever it would have to judge a near thing, such as whether two parts are
 * equal. The exact algebra then takes over. Coefficients run from the lowest power up.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "smat.h"

/* A difference must keep this share of its terms, unless it is exactly zero. */
#define CLEAR 1e-4
#define ROUNDING (16 * DBL_EPSILON)

/* The monic polynomial of the roots -width cos(t) + j height sin(t), at Butterworth's angles. */
static void ellipse(int order, const double *cosines, double width, double height, double *p)
{
    int degree = order % 2;
    p[0] = degree ? width : 1, p[1] = 1;
    for (int k = 0; k < order / 2; k++, degree += 2) {
        const double real = width * cosines[k], sine = cosines[order / 2 + k];
        const double linear = 2 * real, constant = real * real + height * height * sine * sine;
        p[degree + 2] = 1, p[degree + 1] = linear + (degree ? p[degree - 1] : 0);
        for (int j = degree; j >= 0; j--)
            p[j] = constant * p[j] + (j > 0 ? linear * p[j - 1] : 0) + (j > 1 ? p[j - 2] : 0);
    }
}

/* (width s)^order p((s^2 + 1) / (width s)), by Horner's rule. */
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

void smat_angles(int order, double *cosines)
{
    for (int k = 0; k < order / 2 && order <= SMAT_FAST_DEGREE; k++) {
        const double angle = 1.5707963267948966 * (2 * k + 1) / order; /* from the axis */
        cosines[k] = sin(angle), cosines[order / 2 + k] = cos(angle);
    }
}

int smat_prototype(int order, int highpass, const double *cosines, const double *row, smat_ladderlike *out)
{
    const double width = row[SMAT_WIDTH];
    out->degree = width ? 2 * order : order, out->dc_zeros = width || highpass ? order : 0;
    out->scale = row[SMAT_SCALE], out->f = row[SMAT_THROUGH];
    if (out->degree > SMAT_FAST_DEGREE) return 0;
    ellipse(order, cosines, row[SMAT_POLE_WIDTH], row[SMAT_POLE_HEIGHT], out->g);
    ellipse(order, cosines, row[SMAT_ZERO_WIDTH], row[SMAT_ZERO_HEIGHT], out->h);
    for (int k = 0; k <= order; k++) out->h[k] *= row[SMAT_LEAD];
    if (highpass) reverse(order, out->g), reverse(order, out->h);
    if (width) to_bandpass(order, width, out->g), to_bandpass(order, width, out->h);
    for (int k = 0; width && k < order; k++) out->f *= width;
    for (int k = 0; k <= out->degree; k++) out->h_size[k] = fabs(out->h[k]);
    return 1;
}

static int is_clearly_hurwitz(const double *g, int degree)
{
    double a[SMAT_FAST_DEGREE + 1];
    memcpy(a, g, (size_t)(degree + 1) * sizeof(double));
    for (int k = 0; k <= degree; k++)
        if (!(a[k] > 1e-100 && a[k] < 1e100)) return 0;
    for (int n = degree; n > 2; n--) /* Routh's reduction */
        for (int k = n - 2; k >= 1; k -= 2)
            if (!((a[k] -= a[n] / a[n - 1] * a[k - 1]) > CLEAR * g[k])) return 0;
    return 1;
}

int smat_reflection(const double *num, int num_terms, const double *den, int den_terms, double scale,
                    smat_ladderlike *out)
{
    while (num_terms && !num[0]) num++, num_terms--;
    while (den_terms && !den[0]) den++, den_terms--;
    const int degree = out->degree = den_terms - 1;
    if (degree < 0 || degree > SMAT_FAST_DEGREE || num_terms > den_terms) return 0;
    if (!scale) scale = degree ? ldexp(1, ilogb(fabs(den[degree] / den[0]) + DBL_MIN) / degree) : 1;
    double power = copysign(ldexp(1, -ilogb(fabs(den[degree]) + DBL_MIN)), den[0]);
    for (int k = 0; k <= degree; k++, power *= scale) {
        out->g[k] = den[degree - k] * power;
        out->h[k] = k < num_terms ? num[num_terms - 1 - k] * power : 0;
        out->h_size[k] = fmax(fabs(out->h[k]), out->g[k]); /* it may be a difference of such terms */
    }
    out->scale = scale, out->dc_zeros = -1;
    if (!is_clearly_hurwitz(out->g, degree)) return 0;
    /* |g|^2 - |h|^2 must be one clear power of w^2. */
    for (int k = 0; k <= degree; k++) {
        double term = 0, size = 0;
        for (int i = 2 * k > degree ? 2 * k - degree : 0; i <= degree && i <= 2 * k; i++) {
            const int j = 2 * k - i;
            const double product = (out->g[i] - out->h[i]) * (out->g[j] + out->h[j]);
            term += (i - k) % 2 ? -product : product, size += out->g[i] * out->g[j];
        }
        if (fabs(term) <= ROUNDING * size && ((k && k < degree) || !term)) continue;
        if (out->dc_zeros >= 0 || !(term > CLEAR * size)) return 0;
        out->dc_zeros = k, out->f = sqrt(term);
    }
    return out->dc_zeros >= 0;
}

/* `table` gets rows of smat_table_terms: g, h, f, and the bounds of g and of h. */
int smat_network(const smat_ladderlike *rho, const smat_ladderlike *load, smat_response *r, double *table)
{
    static const smat_ladderlike matched = {0, 0, 1, 1, {1}, {0}, {0}};
    if (!load) load = &matched;
    const int top = rho->degree + load->degree, dc_zeros = rho->dc_zeros + load->dc_zeros;
    const double sigma = dc_zeros % 2 ? -1 : 1;
    if (top > SMAT_FAST_DEGREE) return 0;
    double sums[4][SMAT_FAST_DEGREE + 1] = {{0}};
    double *g = sums[0], *h = sums[1], *g_size = sums[2], *h_size = sums[3];
    for (int j = 0; j <= load->degree; j++) {
        const double mirrored = j % 2 ? -load->g[j] : load->g[j];
        for (int i = 0; i <= rho->degree; i++) {
            /* Rounded apart, not fused, so that equal terms cancel exactly. */
            const double signed_h = (i % 2 ? sigma : -sigma) * load->h[j];
            const volatile double terms[4] = {rho->g[i] * mirrored, rho->h[i] * signed_h,
                                              rho->h[i] * mirrored, rho->g[i] * signed_h};
            g[i + j] += terms[0] + terms[1], h[i + j] += terms[2] + terms[3];
            g_size[i + j] += rho->g[i] * load->g[j] + rho->h_size[i] * load->h_size[j];
            h_size[i + j] += rho->h_size[i] * load->g[j] + rho->g[i] * load->h_size[j];
        }
    }
    /* Where the load's outermost part is one that the response has too, a power of s cancels. */
    const int low = !g[0] && !h[0] && dc_zeros, high = top - (top && !g[top] && !h[top]);
    if (low > high || dc_zeros > high) return 0;
    if (!(fabs(g[low]) > CLEAR * g_size[low] && fabs(g[high]) > CLEAR * g_size[high])) return 0;

    const int degree = high - low, terms = smat_table_terms(degree);
    const double unit = 1 / fmax(fabs(g[low]), fabs(g[high]));
    memset(table, 0, (size_t)(SMAT_TABLE_ROWS * terms) * sizeof(double));
    for (int k = 0; k <= degree; k++) {
        double *column = table + terms - 1 - k;
        column[0] = g[low + k] * unit, column[terms] = h[low + k] * unit;
        column[3 * terms] = g_size[low + k] * unit, column[4 * terms] = h_size[low + k] * unit;
        if (!(column[3 * terms] < 1e20 && column[3 * terms] > 1e-20)) return 0;
    }
    /* The sign of S21 is a ladder's, with no inverting transformer. */
    table[3 * terms - 1 - (dc_zeros - low)] = copysign(rho->f * load->f * unit, g[low]);
    *r = (smat_response){1 / rho->scale, (dc_zeros - low) % 2 ? -1 : 1, degree, table, table + terms,
                         table + 2 * terms, NULL, table + 3 * terms};
    return 1;
}
