/* What the files of this folder share. They set a network up in doubles, for the vector loops.
 *
 * A sum "keeps a share of its terms" if it is at least that share of the sum of their sizes. The
 * smaller the share, the more digits have cancelled. No list of roots grows past SMAT_MAX_ROOTS, and
 * no polynomial past twice that degree, because a higher degree is refused on the way in.
 *
 * Coefficients run from the lowest power up. A function that returns an int returns 0 wherever it would
 * have to judge a near thing, such as whether a root is double. The exact algebra then takes over.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "smat.h"

/* The exact algebra takes given coefficients to be this uncertain; see ROUNDED in spectrum.py. */
#define GIVEN_NOISE 2e-14
/* What is below the first share of its terms is surely zero, and what is above the second surely not. */
#define ZERO_SHARE (GIVEN_NOISE / 4)
#define CLEAR_SHARE 1e-11

/* A reflection h / g in s / scale. `size` bounds the terms that made each coefficient of either. */
typedef struct {
    int degree;
    double g[SMAT_FAST_DEGREE + 1], h[SMAT_FAST_DEGREE + 1], size[SMAT_FAST_DEGREE + 1];
} smat_reflection;

/* The part that a pole at DC or at infinity stands for, in an impedance (series) or an admittance */
typedef struct {
    int is_series, at_infinity;
} smat_pole;

/* A power spectrum's roots in y = s^2. Its size is gain^2 |y^dc_zeros prod(y - doubles)^2 prod(y - singles)|. */
typedef struct {
    double gain;
    int dc_zeros;
    smat_roots doubles, singles;
} smat_resolved;

/* polynomials.c */
int smat_root_count(const smat_roots *);
void smat_add_root(smat_roots *, double re, double im);
void smat_add_square_root(smat_roots *, double re, double im, int side);
int smat_times_roots(double *p, int degree, const smat_roots *, int sizes_only);
double smat_norm_at(const double *p, int degree, double re, double im);
double smat_size_at(const double *p, int degree, double radius);

/* prototype.c */
void smat_prototype_ladder(int order, const smat_factors *, const double *row, smat_ladder *);

/* reflection.c */
double smat_from_coefficients(const smat_function *, double scale, smat_reflection *);
int smat_from_factors(const smat_factors *, smat_reflection *);
void smat_scale_factors(smat_factors *, double scale, int with_transmission);
void smat_input_impedance(const smat_reflection *, smat_impedance *);

/* transmission.c; `factors` is NULL unless the reflection was given by its roots. */
int smat_find_transmission(const smat_reflection *, const smat_impedance *, const smat_factors *factors,
                           smat_transmission *);

/* spectrum.c */
int smat_resolve(const smat_spectrum *, const double *size, double lead, double lead_error, double clear,
                 const smat_roots *poles, smat_resolved *);
void smat_transmission_of(const smat_resolved *, smat_transmission *);

/* impedance.c */
void smat_copy_impedance(const smat_impedance *, smat_impedance *);
void smat_turn_around(smat_impedance *);
void smat_output_impedance(const smat_darlington *, smat_impedance *);
void smat_ladder_impedance(const smat_arm *first, int count, int step, double ohms, smat_impedance *);
double smat_residue(const smat_impedance *, smat_pole, double *error);
int smat_first_pole(const smat_impedance *, int prefers_series, smat_pole *);
void smat_remove_some(smat_impedance *, smat_pole, double residue);
void smat_remove_pole(smat_impedance *, smat_pole);
int smat_as_ladder(const smat_impedance *, smat_ladder *);

/* absorption.c */
int smat_absorb(smat_impedance *whole, smat_impedance *load, double load_error, int prefers_series, smat_cascade *);
int smat_cancels(smat_arm response, smat_arm load, double load_error);
