/* The Hurwitz g with g g* = h h* + f f*, by Newton's method on its coefficients (Wilson's). */
#include <math.h>
#include <string.h>

#include "smat.h"

/* Solves Ev(g* x) = c for x by Routh's reduction of g, in O(degree^2).
 * c holds the coefficients of s^0, s^2, ... and is overwritten. Fails unless g is Hurwitz. */
int smat_solve_even(const double *g, int degree, double *c, double *x)
{
    double a[SMAT_MAX_VARIABLES], quotient[SMAT_MAX_VARIABLES];
    memcpy(a, g, (size_t)(degree + 1) * sizeof(double));
    for (int n = degree; n >= 0; n--) {
        if (!(a[n] > 0)) return 0;
        const double top = c[n] / a[n];
        for (int k = n - 2; k >= 0; k -= 2) c[(n + k) / 2] -= top * a[k];
        x[n] = n % 2 ? -top : top;
        if (n == 0) break;
        quotient[n] = a[n] / a[n - 1];
        for (int k = n - 2; k >= 1; k -= 2) a[k] -= quotient[n] * a[k - 1];
    }
    for (int n = 2; n <= degree; n++)
        for (int k = n - 1; k >= 1; k -= 2) x[k] += quotient[n] * x[k - 1];
    return 1;
}

/* Adds p p*, as coefficients of s^0, s^2, ... */
static void add_square(const double *p, int degree, double *even)
{
    for (int i = 0; i <= degree; i++) {
        const double term = i % 2 ? -p[i] : p[i];
        even[i] += term * p[i];
        for (int j = i + 2; j <= degree; j += 2) even[(i + j) / 2] += 2 * term * p[j];
    }
}

/* Estimates 1 / |root| for each root, the smallest root first, from the sizes of the coefficients. */
void smat_newton_polygon(const double *sizes, int degree, double *inverse_radii)
{
    double height[SMAT_MAX_VARIABLES];
    for (int k = 0; k <= degree; k++) height[k] = log(sizes[k]);
    for (int done = 0; done < degree;) {
        int corner = degree;
        double slope = (height[degree] - height[done]) / (degree - done);
        for (int k = done + 1; k < degree; k++)
            if ((height[k] - height[done]) / (k - done) > slope)
                slope = (height[k] - height[done]) / (k - done), corner = k;
        const double inverse_radius = exp(slope);
        for (; done < corner; done++) inverse_radii[done] = inverse_radius;
    }
}

/* A Hurwitz start whose real roots have the sizes that the target's Newton polygon gives. */
static void first_guess(const double *target, int degree, double *g)
{
    double sizes[SMAT_MAX_VARIABLES], inverse_radii[SMAT_MAX_VARIABLES];
    sizes[0] = g[0] = sqrt(target[0]);
    for (int k = 1; k <= degree; k++) sizes[k] = sqrt(fabs(target[k])), g[k] = 0;
    smat_newton_polygon(sizes, degree, inverse_radii);
    for (int done = 0; done < degree; done++)
        for (int k = done + 1; k >= 1; k--) g[k] += inverse_radii[done] * g[k - 1];
}

int smat_spectral_factor(const double *h, const double *f, int degree, double *g)
{
    const size_t bytes = (size_t)(degree + 1) * sizeof(double);
    double target[SMAT_MAX_VARIABLES], residual[SMAT_MAX_VARIABLES], step[SMAT_MAX_VARIABLES];
    memset(target, 0, bytes);
    add_square(h, degree, target);
    add_square(f, degree, target);
    first_guess(target, degree, g);

    double previous = HUGE_VAL;
    for (int iteration = 0; iteration < 200; iteration++) {
        for (int k = 0; k <= degree; k++) residual[k] = -target[k];
        add_square(g, degree, residual);
        if (!smat_solve_even(g, degree, residual, step)) return 0;
        double change = 0;
        for (int k = 0; k <= degree; k++) {
            change += fabs(step[k] / g[k]);
            g[k] -= 0.5 * step[k];
        }
        /* Converged, or as near as rounding lets an ill-conditioned g come. */
        if (change < 1e-11 || (change < 1e-7 && change >= previous)) return 1;
        previous = change;
    }
    return 0;
}

/* Finds the roots of that g, for f = s^dc_zeros. Unlike its coefficients, they are accurate in a
 * narrow band too. Every root is listed, and not only the upper ones. */
int smat_spectral_poles(const double *h, int degree, int dc_zeros, smat_roots *poles)
{
    double heights[SMAT_MAX_ROOTS + 1];
    for (int k = 0; k <= degree; k++) heights[k] = fabs(h[k]) + (k == dc_zeros);
    const smat_spectrum spectrum = {.a = h, .b = h, .a_degree = degree, .b_degree = degree, .constant = 1,
                                    .power = dc_zeros, .count = degree, .heights = heights};
    return smat_active->spectral_roots(&spectrum, poles);
}
