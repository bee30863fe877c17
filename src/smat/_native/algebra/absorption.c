/* Tests the Fano-Youla conditions at DC and infinity in doubles, step for step as absorption.py does. */
#include "algebra.h"

/* Parts that agree this well are the same part. This must agree with _SAME_PART in absorption.py. */
#define SAME_PART 1e-6
/* A comparison is in doubt within this many times the errors of its two values. */
#define ERROR_MARGIN 2

/* Returns 1 if they are the same part, 0 if they are not, and -1 in doubt. */
static int is_same(double available, double needed, double error)
{
    const double beyond = fabs(available - needed) - SAME_PART * needed;
    if (!(fabs(beyond) > ERROR_MARGIN * error * needed)) return available || needed ? -1 : 1;
    return beyond < 0;
}

/* Returns whether the two arms are surely the same, so that one takes the other away whole. */
int smat_cancels(smat_arm response, smat_arm load, double error)
{
    return response.is_series == load.is_series && is_same(response.rising, load.rising, error) == 1 &&
           is_same(response.falling, load.falling, error) == 1;
}

static double coefficient(const double *p, int degree, int k) { return k <= degree ? p[k] : 0; }

/* Returns the sign that makes S21 positive just above DC, as a ladder's is. The reflections leave it free. */
static double ladder_sign(const smat_impedance *whole, const smat_impedance *load)
{
    /* These are the two lowest coefficients of G, which is bottom top* + top bottom*. */
    const double lowest = whole->bottom[0] * load->top[0] + whole->top[0] * load->bottom[0];
    const double next = coefficient(whole->bottom, whole->degree, 1) * load->top[0] -
                        whole->bottom[0] * coefficient(load->top, load->degree, 1) +
                        coefficient(whole->top, whole->degree, 1) * load->bottom[0] -
                        whole->top[0] * coefficient(load->bottom, load->degree, 1);
    return (lowest || next >= 0) == (load->dc_zeros % 2 == 0) ? 1 : -1;
}

/* Takes the load's parts from the response's, and sets the network's verdict on them, and its sign.
 * Both impedances are seen from the resistor's end, and are used up. */
int smat_absorb(smat_impedance *whole, smat_impedance *load, double given_error, int prefers_series, smat_cascade *network)
{
    int has_excess[2] = {0, 0}; /* at DC, and at infinity */
    smat_pole pole;
    network->realizable = 1;
    while (smat_first_pole(load, prefers_series, &pole)) {
        prefers_series = pole.is_series;
        double error = given_error;
        const double needed = smat_residue(load, pole, &error), available = smat_residue(whole, pole, &error);
        const int same = is_same(available, needed, error);
        if (!(needed > 0 && available >= 0) || same < 0) return 0;
        /* Behind a part that has some left over, nothing more can be added at that end. */
        if (has_excess[pole.at_infinity] || (!same && available < needed)) {
            network->realizable = 0;
            break;
        }
        if (same) smat_remove_pole(whole, pole);
        else smat_remove_some(whole, pole, needed), has_excess[pole.at_infinity] = 1;
        smat_remove_pole(load, pole);
    }
    network->sign = ladder_sign(whole, load);
    return 1;
}
