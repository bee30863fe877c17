/* Small dense algebra shared by the two optimizers. Matrices are n by n, row after row. */
#include <math.h>
#include <string.h>

static inline double dot(const double *a, const double *b, int n)
{
    double total = 0;
    for (int k = 0; k < n; k++) total += a[k] * b[k];
    return total;
}

static inline void multiply(const double *matrix, const double *x, int n, double *out)
{
    for (int i = 0; i < n; i++) out[i] = dot(matrix + i * n, x, n);
}

static inline void set_diagonal(double *matrix, int n, double value)
{
    memset(matrix, 0, (size_t)(n * n) * sizeof(double));
    for (int k = 0; k < n; k++) matrix[k * n + k] = value;
}

static inline double within(double x, double lower, double upper)
{
    return x < lower ? lower : x > upper ? upper : x;
}

/* The fraction of a step that changes no variable by more than `longest`. */
static inline double step_fraction(const double *step, int n, double longest)
{
    double size = longest;
    for (int k = 0; k < n; k++) size = fabs(step[k]) > size ? fabs(step[k]) : size;
    return longest / size;
}

/* The BFGS update of an inverse Hessian, for step s and change of gradient y.
 * Where the curvature is not positive, longer steps are called for: the matrix grows instead. */
static inline void bfgs_update(double *inverse, const double *s, const double *y, int n)
{
    double hy[SMAT_MAX_VARIABLES];
    const double sy = dot(s, y, n);
    if (!(sy > 0 && sy * sy > 1e-20 * dot(s, s, n) * dot(y, y, n))) {
        for (int k = 0; k < n * n; k++) inverse[k] *= 2;
        return;
    }
    multiply(inverse, y, n, hy);
    const double scale = 1 / sy, half = 0.5 * (1 + dot(y, hy, n) * scale);
    for (int k = 0; k < n; k++) hy[k] = (half * s[k] - hy[k]) * scale;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) inverse[i * n + j] += s[i] * hy[j] + hy[i] * s[j];
}
