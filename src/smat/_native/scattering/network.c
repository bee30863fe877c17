/* Eq. (7)-(9) on coefficients in doubles, with a bound on each one's terms, and the verdict.
 *
 * The response's transmission zeros are at DC and infinity; the load's may be anywhere off the
 * axis. The exact algebra takes over wherever a near thing would have to be judged, such as
 * whether two parts are equal. Coefficients run from the lowest power up.
 */
#include <math.h>
#include <string.h>

#include "smat.h"

/* G's outermost coefficients must keep this share of their terms, for their signs to be sure. */
#define CLEAR_END 1e-8
/* Parts must differ by this share: ten times what absorption.py takes for the same part. */
#define OTHER_PART 1e-5

static void multiply(const double *a, int a_degree, const double *b, int b_degree, double *product)
{
    for (int k = 0; k <= a_degree + b_degree; k++) product[k] = 0;
    for (int i = 0; i <= a_degree; i++)
        for (int j = 0; j <= b_degree; j++) product[i + j] += a[i] * b[j];
}

static const smat_rational *augmented(const smat_rational *p, smat_rational *out)
{
    out->degree = p->degree + p->extra_degree, out->dc_zeros = p->dc_zeros;
    multiply(p->g, p->degree, p->extra, p->extra_degree, out->g);
    multiply(p->h, p->degree, p->extra, p->extra_degree, out->h);
    multiply(p->h_size, p->degree, p->extra, p->extra_degree, out->h_size);
    return out;
}

/* Inversely as the reactance that port 2 shows at DC or infinity, where the reflection is total. */
static double slope(const smat_rational *p, int at_infinity)
{
    const int end = at_infinity ? p->degree : 0, next = at_infinity ? end - 1 : 1;
    return (p->g[next] + (p->h[end] < 0 ? -p->h[next] : p->h[next])) / p->g[end];
}

/* Fano's conditions at DC or infinity: 1 if they hold, 0 if not, and -1 in doubt. `share` is what
 * G's coefficient keeps of its terms there. A second zero of the load would need equal parts. */
static int absorbs(const smat_rational *rho, const smat_rational *load, int at_infinity, int load_zeros,
                   int same_kind, double share)
{
    if (!(share > CLEAR_END)) return -1;
    if (!same_kind) return !load_zeros;
    const double offered = slope(rho, at_infinity), needed = slope(load, at_infinity);
    if (!(fabs(offered - needed) > OTHER_PART * needed)) return -1;
    return load_zeros == 1 && offered < needed;
}

/* As the vector loops take it: highest power first, in a row of smat_table_terms. */
static void lay_out(const double *p, int degree, double factor, int terms, double *row)
{
    row[0] = 0;
    for (int k = 0; k <= degree; k++) row[terms - 1 - k] = p[k] * factor;
}

static void keep_load(const smat_rational *load, double f, smat_factors *factors)
{
    const int terms = smat_table_terms(load->degree);
    factors->load_pairs = terms / 2, factors->extra_degree = load->extra_degree;
    factors->load_dc_zeros = load->dc_zeros, factors->load_f = f;
    lay_out(load->g, load->degree, 1, terms, factors->load_g);
    lay_out(load->h, load->degree, load->dc_zeros % 2 ? -1 : 1, terms, factors->load_h);
    lay_out(load->h_size, load->degree, 1, terms, factors->load_size);
    lay_out(load->extra, load->extra_degree, 1, smat_table_terms(load->extra_degree), factors->extra);
}

/* F of eq. (7)-(9), divided by s^cancelled. */
static void lay_out_transmission(const smat_rational *load, int dc_zeros, double factor, int terms, double *row)
{
    double mirrored[SMAT_FAST_LOAD_DEGREE + 1], f[SMAT_FAST_DEGREE + 1];
    const int degree = load->extra_degree;
    for (int k = 0; k <= degree; k++) mirrored[k] = k % 2 ? -load->extra[k] : load->extra[k];
    multiply(load->extra, degree, mirrored, degree, f);
    memset(row, 0, (size_t)terms * sizeof(double));
    for (int k = 0; k <= 2 * degree; k += 2) row[terms - 1 - dc_zeros - k] = f[k] * factor;
}

int smat_network(const smat_rational *rho, const smat_rational *given, smat_made *made, smat_response *r)
{
    static const smat_rational matched = {.scale = 1, .f = 1, .g = {1}, .extra = {1}};
    if (!given) given = &matched;
    if (rho->extra_degree || rho->degree + given->degree + given->extra_degree > SMAT_FAST_DEGREE) return 0;
    smat_rational longer;
    const smat_rational *load = given->extra_degree ? augmented(given, &longer) : given;
    const int top = rho->degree + load->degree, dc_zeros = rho->dc_zeros + load->dc_zeros;
    const double sigma = dc_zeros % 2 ? -1 : 1;
    double sums[4][SMAT_FAST_DEGREE + 1];
    double *g = sums[0], *h = sums[1], *g_size = sums[2], *h_size = sums[3];
    for (int row = 0; row < 4; row++) memset(sums[row], 0, (size_t)(top + 1) * sizeof(double));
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
    if (low > high || dc_zeros + 2 * given->extra_degree > high) return 0;

    const int zeros_at_infinity = given->degree - given->dc_zeros - given->extra_degree;
    const int at_dc = absorbs(rho, load, 0, load->dc_zeros, low > 0, fabs(g[low]) / g_size[low]);
    const int at_infinity = absorbs(rho, load, 1, zeros_at_infinity, high < top, fabs(g[high]) / g_size[high]);
    if (at_dc < 0 || at_infinity < 0) return 0;
    /* No passive network can hide a zero of the load that the response lacks. */
    made->realizable = at_dc && at_infinity && !given->extra_degree;

    const int degree = high - low, terms = smat_table_terms(degree);
    const double unit = 1 / fmax(fabs(g[low]), fabs(g[high]));
    for (int k = low; k <= high; k++)
        if (!(g_size[k] * unit < 1e30 && g_size[k] * unit > 1e-20)) return 0;
    /* The sign of S21 is a ladder's, with no inverting transformer. */
    const double load_f = copysign(given->f, g[low]);
    double *table = made->table;
    lay_out(g + low, degree, unit, terms, table);
    lay_out(h + low, degree, unit, terms, table + terms);
    lay_out_transmission(given, dc_zeros - low, rho->f * load_f * unit, terms, table + 2 * terms);
    lay_out(g_size + low, degree, unit, terms, table + 3 * terms);
    lay_out(h_size + low, degree, unit, terms, table + 4 * terms);
    keep_load(given, load_f, &made->factors);
    *r = (smat_response){.inverse_scale = 1 / rho->scale,
                         .sigma = (dc_zeros - low) % 2 ? -1 : 1,
                         .degree = degree,
                         .g = table,
                         .h = table + terms,
                         .f = table + 2 * terms,
                         .sizes = table + 3 * terms,
                         .factors = made->factors.order ? &made->factors : NULL};
    return 1;
}
