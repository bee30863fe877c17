/* Sets up eq. (7)-(9) in doubles for a response and a load, and gives the verdict.
 *
 * All arms are normalised to the resistor that ends them, so that the two ladders' parts compare.
 */
#include "algebra.h"

/* Two parts that differ by less than this share, or by their own errors, are equal but for rounding. */
#define ROUNDED_PART 1e-13
/* A ladder from rounded coefficients must have its parts to this share. */
#define SURE_PART 1e-9
/* A response's part is taken out of its polynomials if the load's is within this share of it. */
#define NEAR_PART 1e-2
/* A transmission zero of the response must be this far from each of the load's, over its size. */
#define OTHER_ZERO 1e-4
/* A narrower band cancels too many digits in the coefficients for them to be worth trying. */
#define NARROW_BAND 0.2

static void move_to_resistor(smat_ladder *ladder)
{
    const double conductance = 1 / ladder->ohms;
    for (int k = 0; k < ladder->count; k++) {
        smat_arm *arm = ladder->arms + k;
        const double factor = arm->is_series ? conductance : ladder->ohms;
        arm->rising *= factor, arm->falling *= factor;
    }
}

static int is_in_range(double value) { return value > 1e-100 && value < 1e100; }

static int has_values_in_range(const smat_ladder *ladder)
{
    for (int k = 0; k < ladder->count; k++)
        if (!is_in_range(ladder->arms[k].rising + ladder->arms[k].falling)) return 0;
    return is_in_range(ladder->ohms);
}

/* Where there is a transmission zero, the impedance is zero or infinite, whatever rounding has left. */
static int matches_end(smat_impedance *z, int end, int zeros)
{
    const int is_short = fabs(z->top[end]) < fabs(z->bottom[end]);
    double *rest = is_short ? z->top + end : z->bottom + end, *size = is_short ? z->top_size + end : z->bottom_size + end;
    if (!zeros) return *rest > 0;
    if (!(fabs(*rest) <= CLEAR_SHARE * *size)) return 0;
    *rest = *size = 0;
    return 1;
}

/* Sets the impedance's counts of transmission zeros, and returns whether its ends agree with them. */
static int count_zeros(smat_darlington *twoport)
{
    smat_impedance *z = &twoport->z;
    const smat_transmission *f = &twoport->f;
    const int finite_zeros = 2 * smat_root_count(&f->zeros) - smat_root_count(&f->extra);
    z->dc_zeros = f->dc_zeros, z->infinite_zeros = z->degree - f->dc_zeros - finite_zeros;
    return z->infinite_zeros >= 0 && matches_end(z, 0, z->dc_zeros) && matches_end(z, z->degree, z->infinite_zeros);
}

static void copy_transmission(const smat_transmission *f, smat_transmission *copy)
{
    if (f->zeros.count) {
        *copy = *f;
        return;
    }
    copy->gain = f->gain, copy->dc_zeros = f->dc_zeros;
    copy->zeros.count = copy->extra.count = 0;
}

/* Sets the factors, if the response has them, and either the ladder or the core. A response that has a
 * core also leaves its coefficients in `r`. Returns the scale, or 0. */
static double set_response(const smat_function *rho, smat_cascade *network, smat_reflection *r)
{
    smat_factors *factors = &network->factors;
    smat_darlington *core = &network->core;
    network->has_factors = rho->form != SMAT_BY_COEFFICIENTS, network->has_core = rho->form != SMAT_BY_PROTOTYPE;
    network->ladder.count = 0, network->ladder.error = 0, network->first_ratio = 1;
    const double scale = network->has_factors ? smat_factored(rho, factors) : smat_from_coefficients(rho, 0, r);
    if (!scale) return 0;
    if (!network->has_core) {
        smat_prototype_ladder(rho->order, factors, rho->row, &network->ladder);
        move_to_resistor(&network->ladder);
        network->first_ratio = sqrt(network->ladder.ohms);
        return has_values_in_range(&network->ladder) ? scale : 0;
    }
    if (network->has_factors && !(smat_from_factors(factors, r) && r->degree <= SMAT_MAX_ROOTS)) return 0;
    smat_input_impedance(r, &core->z);
    if (network->has_factors && rho->knows_transmission) copy_transmission(&factors->f, &core->f);
    else if (!smat_find_transmission(r, &core->z, network->has_factors ? factors : NULL, &core->f)) return 0;
    else copy_transmission(&core->f, &factors->f);
    return count_zeros(core) ? scale : 0;
}

/* Sets the load's ladder or, if it is none, its polynomials. */
static int set_load(const smat_function *given, double scale, smat_cascade *network)
{
    smat_ladder *ladder = &network->load_ladder;
    smat_darlington *load = &network->load;
    smat_reflection r;
    smat_factors factors;
    network->has_load_polynomials = 0;
    if (given->form == SMAT_BY_LADDER) {
        ladder->count = given->ladder.count, ladder->ohms = given->ladder.ohms, ladder->error = 4 * DBL_EPSILON;
        for (int k = 0; k < ladder->count; k++) {
            const smat_arm *arm = given->ladder.arms + k;
            ladder->arms[k] = (smat_arm){arm->is_series, arm->rising * scale, arm->falling / scale};
        }
    } else {
        if (given->form == SMAT_BY_ROOTS) {
            factors = given->roots;
            smat_scale_factors(&factors, scale, 0);
            if (!smat_from_factors(&factors, &r) || r.degree > SMAT_MAX_ROOTS) return 0;
        } else if (given->form != SMAT_BY_COEFFICIENTS || !smat_from_coefficients(given, scale, &r)) return 0;
        smat_input_impedance(&r, &load->z);
        /* Coefficients from roots or from an impedance have lost digits that the load itself has. If
         * too many, they stay as polynomials, whose error is checked at every point. */
        const int is_as_given = given->form == SMAT_BY_COEFFICIENTS && given->exact;
        network->has_load_polynomials = !smat_as_ladder(&load->z, ladder) || !(is_as_given || ladder->error < SURE_PART);
    }
    if (network->has_load_polynomials) return smat_find_transmission(&r, &load->z, NULL, &load->f) && count_zeros(load);
    load->f.zeros.count = 0;
    move_to_resistor(ladder);
    return has_values_in_range(ladder);
}

static int shares_a_zero(const smat_roots *response, const smat_roots *load)
{
    for (int i = 0; i < response->count; i++)
        for (int j = 0; j < load->count; j++) {
            const double gap = fabs(response->re[i] - load->re[j]) + fabs(response->im[i] - load->im[j]);
            if (!(gap > OTHER_ZERO * (fabs(load->re[j]) + load->im[j]))) return 1;
        }
    return 0;
}

/* Sets the verdict and the sign of S21. Arms that cancel whole are left out before any polynomial is
 * formed, since in a narrow band each would cost digits. */
static int judge(smat_cascade *network)
{
    smat_impedance whole, load;
    const smat_ladder *own = &network->ladder, *ladder = &network->load_ladder;
    const double error = own->error + (network->has_load_polynomials ? 0 : ladder->error);
    int own_count = own->count, count = network->has_load_polynomials ? 0 : ladder->count, prefers_series = -1;
    while (own_count && count && smat_cancels(own->arms[own_count - 1], ladder->arms[count - 1], error))
        prefers_series = ladder->arms[count - 1].is_series, own_count--, count--;

    if (network->has_load_polynomials) smat_output_impedance(&network->load, &load);
    else smat_ladder_impedance(ladder->arms, count, 1, 1 / ladder->ohms, &load);
    if (network->has_core) {
        if (shares_a_zero(&network->core.f.zeros, &network->load.f.zeros)) return 0;
        smat_output_impedance(&network->core, &whole);
    } else {
        /* Arms deeper than the load reaches have no part in its conditions. */
        const int reach = 1 + (load.dc_zeros > load.infinite_zeros ? load.dc_zeros : load.infinite_zeros);
        const int depth = own_count < reach ? own_count : reach;
        if (depth > SMAT_MAX_ROOTS) return 0;
        smat_ladder_impedance(own->arms + own_count - depth, depth, 1, 1 / own->ohms, &whole);
    }
    if (!smat_absorb(&whole, &load, error, prefers_series, network)) return 0;
    /* No passive network can hide a zero of the load that the response lacks. */
    if (network->load.f.zeros.count) network->realizable = 0;
    return 1;
}

/* Takes one part out of the core's far end, if the load's part is near it. Returns its value, or 0. */
static double take_part(smat_impedance *core, smat_pole pole, double needed, double *error)
{
    double own_error = 0;
    const double available = smat_residue(core, pole, &own_error);
    if (!(fabs(available - needed) < NEAR_PART * needed)) return 0;
    smat_remove_pole(core, pole);
    *error += own_error;
    return available;
}

/* Moves from the core to the ladder each part that the load would nearly cancel. */
static void extract_near_parts(smat_cascade *network, const smat_ladder *load)
{
    smat_darlington *core = &network->core;
    smat_ladder *ladder = &network->ladder;
    smat_impedance z;
    smat_arm taken[SMAT_MAX_ROOTS];
    smat_output_impedance(core, &z);
    while (ladder->count < load->count) {
        const smat_arm needed = load->arms[load->count - 1 - ladder->count];
        const double rising = take_part(&z, (smat_pole){needed.is_series, 1}, needed.rising, &ladder->error);
        const double falling = take_part(&z, (smat_pole){needed.is_series, 0}, needed.falling, &ladder->error);
        if (!rising && !falling) break;
        taken[ladder->count++] = (smat_arm){needed.is_series, rising, falling};
    }
    if (!ladder->count) return;
    for (int k = 0; k < ladder->count; k++) ladder->arms[k] = taken[ladder->count - 1 - k];
    smat_turn_around(&z);
    smat_copy_impedance(&z, &core->z);
    core->f.dc_zeros = z.dc_zeros, core->f.extra.count = 0; /* z has been multiplied by it already. */
}

static double difference(double available, double needed, double error)
{
    return fabs(available - needed) <= error * needed ? 0 : available - needed;
}

/* Appends the load's arms in reverse, each with the opposite value. */
static void undo_arms(smat_ladder *ladder, const smat_ladder *load)
{
    const double error = ROUNDED_PART + (ladder->error + load->error) / 4;
    for (int k = load->count - 1; k >= 0; k--) {
        const smat_arm *arm = load->arms + k;
        if (!ladder->count || ladder->arms[ladder->count - 1].is_series != arm->is_series)
            ladder->arms[ladder->count++] = (smat_arm){arm->is_series};
        smat_arm *last = ladder->arms + ladder->count - 1;
        last->rising = difference(last->rising, arm->rising, error);
        last->falling = difference(last->falling, arm->falling, error);
        if (!last->rising && !last->falling) ladder->count--;
    }
}

/* As the vector loops take it: highest power first, in a row of smat_table_terms. */
static void lay_out(const double *p, int degree, double factor, int terms, double *row)
{
    for (int k = 0; k < terms; k++) row[terms - 1 - k] = k <= degree ? p[k] * factor : 0;
}

/* With no load, eq. (5) comes fastest from the coefficients of g, h and f, where those keep their digits. */
static void lay_out_darlington(smat_reflection *r, smat_made *made, smat_response *response)
{
    const smat_cascade *network = &made->cascade;
    const smat_factors *factors = &network->factors;
    const smat_transmission *f = network->has_core ? &network->core.f : &factors->f;
    int dc_zeros = f->dc_zeros;
    double in_squares[SMAT_MAX_ROOTS + 1] = {f->gain}, through[SMAT_FAST_DEGREE + 1] = {0};
    if (!network->has_core) {
        if ((factors->width && factors->width < NARROW_BAND) || !smat_from_factors(factors, r)) return;
        if (factors->width || factors->highpass) dc_zeros = network->ladder.count;
        for (int k = 0; factors->width && k < dc_zeros; k++) in_squares[0] *= factors->width;
    }
    const int squares = smat_times_roots(in_squares, 0, &f->zeros, 0);
    for (int k = 0; k <= squares; k++) through[dc_zeros + 2 * k] = in_squares[k];
    for (int k = 0; k <= r->degree; k++) r->size[k] = r->size[k] > r->g[k] ? r->size[k] : fabs(r->h[k]);
    smat_times_roots(r->h, r->degree, &f->extra, 0);
    smat_times_roots(r->size, r->degree, &f->extra, 0);
    const int degree = smat_times_roots(r->g, r->degree, &f->extra, 0), terms = smat_table_terms(degree);

    const double unit = 1 / (r->g[0] > r->g[degree] ? r->g[0] : r->g[degree]);
    for (int k = 0; k <= degree; k++)
        if (!(r->g[k] * unit < 1e30 && r->g[k] * unit > 1e-20)) return;
    const double *const rows[] = {r->g, r->h, through, r->g, r->size};
    for (int row = 0; row < 5; row++) lay_out(rows[row], degree, unit, terms, made->table + row * terms);
    *response = (smat_response){.inverse_scale = network->inverse_scale,
                                .sigma = dc_zeros % 2 ? -1 : 1,
                                .degree = degree,
                                .g = made->table,
                                .h = made->table + terms,
                                .f = made->table + 2 * terms,
                                .sizes = made->table + 3 * terms,
                                .factored = network->has_factors ? network : NULL};
}

static int is_matched(const smat_function *load)
{
    return !load || (load->form == SMAT_BY_COEFFICIENTS && load->num_terms == 1 && load->den_terms == 1 && !load->num[0] && load->den[0]);
}

int smat_network(const smat_function *rho, const smat_function *load, smat_made *made, smat_response *response)
{
    smat_cascade *network = &made->cascade;
    smat_reflection r;
    const double scale = rho->form == SMAT_BY_LADDER ? 0 : set_response(rho, network, &r);
    if (!scale) return 0;
    network->inverse_scale = 1 / scale, network->has_load = !is_matched(load), network->has_load_polynomials = 0;
    network->last_ratio = network->sign = 1, network->realizable = 1;
    response->g = NULL;
    if (!network->has_load) lay_out_darlington(&r, made, response);
    if (network->has_load && !(set_load(load, scale, network) && judge(network))) return 0;
    if (network->has_load && !network->has_load_polynomials) {
        if (network->has_core) extract_near_parts(network, &network->load_ladder);
        undo_arms(&network->ladder, &network->load_ladder);
        network->last_ratio = 1 / sqrt(network->load_ladder.ohms);
    }
    network->has_falling_arm = 0;
    for (int k = 0; k < network->ladder.count; k++) network->has_falling_arm |= network->ladder.arms[k].falling != 0;
    return 1;
}
