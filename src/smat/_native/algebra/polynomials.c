/* Small operations on real polynomials, and on lists of their roots. */
#include "algebra.h"

/* Returns the degree of the polynomial that has these roots. */
int smat_root_count(const smat_roots *roots)
{
    int degree = 0;
    for (int k = 0; k < roots->count; k++) degree += roots->im[k] ? 2 : 1;
    return degree;
}

void smat_add_root(smat_roots *roots, double re, double im)
{
    roots->re[roots->count] = re, roots->im[roots->count] = fabs(im);
    roots->count++;
}

/* Adds the square root of re + j im that is in the right half-plane if `side` is 1, or in the left if -1. */
void smat_add_square_root(smat_roots *roots, double re, double im, int side)
{
    const double larger = sqrt((sqrt(re * re + im * im) + fabs(re)) / 2), smaller = fabs(im) / (2 * larger);
    smat_add_root(roots, side * (re >= 0 ? larger : smaller), re >= 0 ? smaller : larger);
}

/* Multiplies p by the monic polynomial with these roots, and returns the new degree. With `sizes_only`,
 * every term counts as positive. */
int smat_times_roots(double *p, int degree, const smat_roots *roots, int sizes_only)
{
    for (int k = 0; k < roots->count; k++) {
        const double re = sizes_only ? -fabs(roots->re[k]) : roots->re[k], im = roots->im[k];
        const double square = im ? 1 : 0, linear = im ? -2 * re : 1, constant = im ? re * re + im * im : -re;
        p[++degree] = 0;
        if (im) p[++degree] = 0;
        for (int j = degree; j >= 0; j--)
            p[j] = constant * p[j] + (j > 0 ? linear * p[j - 1] : 0) + (j > 1 ? square * p[j - 2] : 0);
    }
    return degree;
}

/* Returns |p(re + j im)|^2. */
double smat_norm_at(const double *p, int degree, double re, double im)
{
    double real = p[degree], imaginary = 0;
    for (int k = degree - 1; k >= 0; k--) {
        const double next = real * re - imaginary * im + p[k];
        imaginary = real * im + imaginary * re, real = next;
    }
    return real * real + imaginary * imaginary;
}

/* Returns the sum of the sizes of p's terms, at a point of this modulus. */
double smat_size_at(const double *p, int degree, double radius)
{
    double size = 0;
    for (int k = degree; k >= 0; k--) size = size * radius + fabs(p[k]);
    return size;
}
