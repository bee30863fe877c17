/* Takes parts at DC and at infinity out of an impedance, and builds an impedance from a ladder's arms. */
#include "algebra.h"

/* A ladder's values must keep this share of their terms. They lose no more than the rounding of the
 * given coefficients has lost already. */
#define LADDER_SHARE 1e-9

/* An impedance as it is for a series part, or upside down for a shunt part */
typedef struct {
    double *top, *bottom, *top_size, *bottom_size;
} facing;

static facing facing_of(const smat_impedance *given, int is_series)
{
    smat_impedance *z = (smat_impedance *)given;
    return is_series ? (facing){z->top, z->bottom, z->top_size, z->bottom_size}
                     : (facing){z->bottom, z->top, z->bottom_size, z->top_size};
}

void smat_copy_impedance(const smat_impedance *z, smat_impedance *copy)
{
    copy->degree = z->degree, copy->dc_zeros = z->dc_zeros, copy->infinite_zeros = z->infinite_zeros;
    for (int k = 0; k <= z->degree; k++) {
        copy->top[k] = z->top[k], copy->bottom[k] = z->bottom[k];
        copy->top_size[k] = z->top_size[k], copy->bottom_size[k] = z->bottom_size[k];
    }
}

/* Turns the impedance at one port into that at the other. The chain matrix's A and D change places, and
 * they are the parts that have the parity of f. */
void smat_turn_around(smat_impedance *z)
{
    for (int k = z->dc_zeros % 2; k <= z->degree; k += 2) {
        const double top = z->top[k], size = z->top_size[k];
        z->top[k] = z->bottom[k], z->top_size[k] = z->bottom_size[k];
        z->bottom[k] = top, z->bottom_size[k] = size;
    }
}

void smat_output_impedance(const smat_darlington *twoport, smat_impedance *z)
{
    smat_copy_impedance(&twoport->z, z);
    double *const rows[] = {z->top, z->bottom, z->top_size, z->bottom_size};
    for (int row = 0; row < 4; row++) z->degree = smat_times_roots(rows[row], twoport->z.degree, &twoport->f.extra, 0);
    smat_turn_around(z);
}

static void shift_up(double *p, int degree)
{
    for (int k = degree; k >= 0; k--) p[k + 1] = p[k];
    p[0] = 0;
}

/* Puts one more part in front. A part that continues the last one's pole adds nothing to the degree. */
static void add_part(smat_impedance *z, smat_pole pole, double residue)
{
    const facing p = facing_of(z, pole.is_series);
    if (pole.at_infinity) {
        if (p.bottom[z->degree]) z->degree++, z->infinite_zeros++, p.top[z->degree] = p.bottom[z->degree] = 0;
        for (int k = 1; k <= z->degree; k++) p.top[k] += residue * p.bottom[k - 1];
        return;
    }
    if (p.bottom[0]) shift_up(p.top, z->degree), shift_up(p.bottom, z->degree), z->degree++, z->dc_zeros++;
    for (int k = 0; k < z->degree; k++) p.top[k] += residue * p.bottom[k + 1];
}

/* Builds outward from the resistor. `first` is the arm beside it, and `step` leads to the next. */
void smat_ladder_impedance(const smat_arm *first, int count, int step, double ohms, smat_impedance *z)
{
    z->degree = z->dc_zeros = z->infinite_zeros = 0;
    z->top[0] = ohms, z->bottom[0] = 1;
    for (int k = 0; k < count; k++) {
        const smat_arm *arm = first + k * step;
        if (arm->rising) add_part(z, (smat_pole){arm->is_series, 1}, arm->rising);
        if (arm->falling) add_part(z, (smat_pole){arm->is_series, 0}, arm->falling);
    }
    for (int k = 0; k <= z->degree; k++) z->top_size[k] = z->top[k], z->bottom_size[k] = z->bottom[k];
}

static int has_pole(const smat_impedance *z, smat_pole pole)
{
    return z->degree && !facing_of(z, pole.is_series).bottom[pole.at_infinity ? z->degree : 0];
}

/* Returns the residue, or 0 if there is no such pole. Adds its relative error to `error`. */
double smat_residue(const smat_impedance *z, smat_pole pole, double *error)
{
    if (!has_pole(z, pole)) return 0;
    const facing p = facing_of(z, pole.is_series);
    const int end = pole.at_infinity ? z->degree : 0, next = pole.at_infinity ? end - 1 : 1;
    *error += DBL_EPSILON * (p.top_size[end] / fabs(p.top[end]) + p.bottom_size[next] / fabs(p.bottom[next]));
    return p.top[end] / p.bottom[next];
}

/* Finds a pole, in the order of `Impedance.poles` in belevitch.py. `prefers_series` is -1 for no preference. */
int smat_first_pole(const smat_impedance *z, int prefers_series, smat_pole *pole)
{
    static const smat_pole every[] = {{1, 1}, {0, 1}, {1, 0}, {0, 0}};
    int found = 0;
    for (int k = 0; k < 4; k++) {
        if (!has_pole(z, every[k])) continue;
        if (!found || every[k].is_series == prefers_series) *pole = every[k];
        if (every[k].is_series == prefers_series) return 1;
        found = 1;
    }
    return found;
}

/* Takes `residue` out of a pole that the impedance has. */
void smat_remove_some(smat_impedance *z, smat_pole pole, double residue)
{
    const facing p = facing_of(z, pole.is_series);
    for (int k = 0; k < z->degree; k++) {
        const int to = pole.at_infinity ? k + 1 : k, from = pole.at_infinity ? k : k + 1;
        p.top[to] -= residue * p.bottom[from], p.top_size[to] += residue * p.bottom_size[from];
    }
}

/* Takes out a whole pole, and returns the index of the end coefficient that the next pole would make zero. */
static int lower_degree(smat_impedance *z, smat_pole pole, double residue)
{
    smat_remove_some(z, pole, residue);
    z->degree--;
    if (pole.at_infinity) return z->degree;
    for (int k = 0; k <= z->degree; k++) {
        z->top[k] = z->top[k + 1], z->bottom[k] = z->bottom[k + 1];
        z->top_size[k] = z->top_size[k + 1], z->bottom_size[k] = z->bottom_size[k + 1];
    }
    return 0;
}

/* Takes out a whole pole. The counts of transmission zeros tell whether another follows at that end. */
void smat_remove_pole(smat_impedance *z, smat_pole pole)
{
    double error = 0;
    const int end = lower_degree(z, pole, smat_residue(z, pole, &error));
    const facing p = facing_of(z, pole.is_series);
    if (--*(pole.at_infinity ? &z->infinite_zeros : &z->dc_zeros) > 0) p.top[end] = p.top_size[end] = 0;
}

/* Returns 1 if the impedance is clearly that of positive parts and one resistor, and lists those. */
int smat_as_ladder(const smat_impedance *given, smat_ladder *ladder)
{
    smat_impedance z;
    smat_copy_impedance(given, &z);
    smat_arm *arm = NULL;
    ladder->count = 0, ladder->error = 0;
    while (z.degree) {
        smat_pole pole;
        if (!smat_first_pole(&z, arm ? arm->is_series : -1, &pole)) return 0;
        const double residue = smat_residue(&z, pole, &ladder->error);
        if (!(residue > 0)) return 0;
        if (!arm || arm->is_series != pole.is_series) arm = ladder->arms + ladder->count++, *arm = (smat_arm){pole.is_series};
        *(pole.at_infinity ? &arm->rising : &arm->falling) += residue;

        const int end = lower_degree(&z, pole, residue);
        const facing p = facing_of(&z, pole.is_series);
        if (fabs(p.top[end]) <= ZERO_SHARE * p.top_size[end])
            p.top[end] = p.top_size[end] = 0;
        else if (!(p.top[end] > CLEAR_SHARE * p.top_size[end]))
            return 0;
    }
    ladder->ohms = z.top[0] / z.bottom[0];
    ladder->error += DBL_EPSILON * (z.top_size[0] / z.top[0] + z.bottom_size[0] / z.bottom[0]);
    return z.top[0] > 0 && z.bottom[0] > 0 && ladder->error < DBL_EPSILON / LADDER_SHARE;
}
