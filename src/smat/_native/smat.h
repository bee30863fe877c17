/* What the Cython layer sees of the C kernels.
 *
 * A complex number is two doubles, as in NumPy. No kernel touches a Python object.
 */
#ifndef SMAT_H
#define SMAT_H

#include <stddef.h>

/* Every loop's block divides this, so work split at its multiples gives the same bits. */
#define SMAT_GRAIN 48
/* Most variables of one objective: it sizes the kernels' stack arrays. */
#define SMAT_MAX_VARIABLES 64
#define SMAT_MAX_SCOUTED 12
/* The p-norm's exponent is 2^squarings. */
#define SMAT_MAX_SQUARINGS 14

/* S = [[h, f], [f, -sigma h*]] / g in x = s / scale, as coefficients or as sections. */
typedef struct {
    double inverse_scale;
    double sigma;
    int degree;
    /* Highest power first, with a leading zero where that makes the length even. */
    const double *g, *h, *f;
    /* Or rows (g2 g1 g0  h2 h1 h0  f2 f1 f0); an odd degree makes the first row linear. */
    const double *sections;
} smat_response;

/* One arm of a ladder. Its immittance is fixed + rising w + falling / w, or the reciprocal. */
enum { SMAT_ARM_SERIES, SMAT_ARM_SHUNT, SMAT_ARM_TRANSFORMER };
typedef struct {
    double place, reciprocal, fixed, rising[2], falling[2];
} smat_arm;

/* What a ladder's variable is. A trap is its inductor's code, then SMAT_TRAP_C. */
enum {
    SMAT_SERIES_L, SMAT_SERIES_C, SMAT_SHUNT_L, SMAT_SHUNT_C,
    SMAT_SERIES_TRAP, SMAT_SHUNT_TRAP, SMAT_TRAP_C, SMAT_TRANSFORMER
};

static inline int smat_is_capacitor(int code)
{
    return code == SMAT_SERIES_C || code == SMAT_SHUNT_C || code == SMAT_TRAP_C;
}

/* Rows of an objective's frequency table. A complex entry takes two rows. */
enum {
    SMAT_ROW_W = 0,
    SMAT_ROW_COUNTS = 1, /* 1 at a real point, 0 in the padding */
    /* A ladder's: 1/w, the load's voltage and current, and the source's impedance. */
    SMAT_ROW_INVERSE_W = 2, SMAT_ROW_VOLTAGE = 3, SMAT_ROW_CURRENT = 5, SMAT_ROW_SOURCE = 7,
    /* A polynomial's: |f|^2 (1 - |source|^2)(1 - |load|^2), and the load's reflection.
     * SMAT_ROW_SOURCE is then a reflection too. */
    SMAT_ROW_POWER = 2, SMAT_ROW_LOAD = 3,
    SMAT_ROWS = 9
};

typedef struct {
    int variables;
    int squarings;
    size_t points;
    size_t stride; /* of the table's rows: points, rounded up to SMAT_GRAIN */
    const double *table;
    const unsigned char *codes; /* NULL for a polynomial */
    double per_henry, per_farad; /* normalise a value */
    double inductor_loss, capacitor_loss; /* 1/Q */
    int dc_zeros; /* a polynomial's f is s^dc_zeros */
} smat_objective;

/* Where an evaluation puts its results; NULL asks for none. With `norm`, the p-norm of
 * 1/gain - 1, only `gradient` may be set. The norm is not finite if the candidate overflows. */
typedef struct {
    double *norm, *gradient;
    double *worst_gain, *gain, *jacobian;
} smat_results;

/* The vector loops, compiled once for each instruction set. */
typedef struct {
    const char *name;
    size_t lanes;
    void (*even_odd)(const double *coefficients, size_t terms, const double *s, size_t n,
                     double *even, double *odd);
    /* `load` is NULL or a reflection for each point. */
    void (*axis_matrix)(const smat_response *, const double *w, const double *load, size_t n,
                        double *out);
    void (*plane_matrix)(const smat_response *, const double *s, size_t n, double *out);
    /* h/g in `value`, or with `odd` its even and odd parts. */
    void (*ratio)(const smat_response *, const double *s, size_t n, double *value, double *odd);
    /* `z` is old port 1, old port 2, new port 1, new port 2; a step of 0 repeats one value. */
    void (*renormalize)(const double *matrices, const double *const z[4], const size_t step[4],
                        size_t n, double *out);
    void (*ladder_matrix)(const smat_arm *arms, size_t count, const double *w, size_t n,
                          double *out);
    void (*evaluate)(const smat_objective *, const double *x, const smat_results *);
    void (*scout)(const smat_objective *, double *rows, size_t count, const double *lower,
                  const double *upper, int iterations, double *worst_gain);
} smat_loops;

/* dispatch.c */
extern const smat_loops *smat_active;
const smat_loops *smat_supported(int rank); /* best first, then NULL */

/* parallel.c */
typedef void (*smat_task)(void *context, size_t begin, size_t end);
extern int smat_threads;
void smat_parallel(smat_task task, void *context, size_t count, size_t grain,
                   double nanoseconds_each);

/* spectral.c: coefficients run from the lowest power up. */
int smat_spectral_factor(const double *h, const double *f, int degree, double *g);
int smat_solve_even(const double *g, int degree, double *c, double *x);

/* cost.c */
double smat_cost(const smat_objective *, const double *x, double *gradient);

/* descend.c and minimax.c: both improve x in place, inside [lower, upper]. */
double smat_descend(const smat_objective *, double *x, const double *lower, const double *upper,
                    int iterations, double tolerance);
double smat_minimax(const smat_objective *, double *x, const double *lower, const double *upper,
                    int iterations);

#endif
