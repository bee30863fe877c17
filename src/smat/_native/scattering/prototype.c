/* Eq. (11) and Chebyshev's response in doubles: as sections in the low-pass variable, and as
 * coefficients in s, which run from the lowest power up. */
#include <math.h>
#include <string.h>

#include "smat.h"

void smat_angles(int order, double *cosines)
{
    for (int k = 0; k < order / 2 && order <= SMAT_FAST_DEGREE; k++) {
        const double angle = 1.5707963267948966 * (2 * k + 1) / order; /* from the axis */
        cosines[k] = sin(angle), cosines[order / 2 + k] = cos(angle);
    }
}

/* Monic sections with the roots -width cos(t) + j height sin(t), at Butterworth's angles. */
static void ellipse(int order, const double *cosines, double width, double height, double (*section)[3])
{
    for (int k = 0; k < order / 2; k++, section++) {
        const double real = width * cosines[k], imaginary = height * cosines[order / 2 + k];
        (*section)[0] = 1, (*section)[1] = 2 * real, (*section)[2] = real * real + imaginary * imaginary;
    }
    if (order % 2) (*section)[0] = 0, (*section)[1] = 1, (*section)[2] = width;
}

static void expand(int order, double (*sections)[3], double *p)
{
    int degree = order % 2;
    p[0] = degree ? sections[order / 2][2] : 1, p[1] = 1;
    for (int k = 0; k < order / 2; k++, degree += 2) {
        const double linear = sections[k][1], constant = sections[k][2];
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

int smat_prototype(int order, int highpass, const double *cosines, const double *row, smat_rational *out,
                   smat_factors *factors)
{
    const double width = row[SMAT_WIDTH];
    out->degree = width ? 2 * order : order, out->dc_zeros = width || highpass ? order : 0;
    out->scale = row[SMAT_SCALE], out->f = row[SMAT_THROUGH];
    out->extra_degree = 0, out->extra[0] = 1;
    if (out->degree > SMAT_FAST_DEGREE) return 0;

    factors->order = order, factors->highpass = highpass, factors->width = width;
    factors->lead = row[SMAT_LEAD], factors->through = row[SMAT_THROUGH];
    ellipse(order, cosines, row[SMAT_POLE_WIDTH], row[SMAT_POLE_HEIGHT], factors->g);
    ellipse(order, cosines, row[SMAT_ZERO_WIDTH], row[SMAT_ZERO_HEIGHT], factors->h);

    expand(order, factors->g, out->g);
    expand(order, factors->h, out->h);
    for (int k = 0; k <= order; k++) out->h[k] *= row[SMAT_LEAD];
    if (highpass) reverse(order, out->g), reverse(order, out->h);
    if (width) to_bandpass(order, width, out->g), to_bandpass(order, width, out->h);
    for (int k = 0; width && k < order; k++) out->f *= width;
    for (int k = 0; k <= out->degree; k++) out->h_size[k] = fabs(out->h[k]);
    return 1;
}
