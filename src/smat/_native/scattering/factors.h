/* Eq. (7)-(9) point by point, from the response's sections and the load's own polynomials.
 *
 * Expanded coefficients lose their digits in and near a narrow band, or a steep edge. This form
 * does not, as it works in the low-pass variable. It loses them towards the load's zeros at DC and
 * infinity instead, where the coefficients are sound. So one of the two serves at each point.
 */

/* G must keep this share of its terms' sizes. That leaves errors near 1e-10 at most. */
#define FACTOR_SHARE 5e-6
/* Off the axis, so must H, unless S11 is below this. */
#define SMALL_REFLECTION 1e-2

/* Within a factor of two, the square of the sum of the terms' sizes, where |x|^2 is `y`. */
INLINE vd squared_size(const double *c, int pairs, vd y)
{
    vd odd = splat(c[0]), even = splat(c[1]);
    for (int k = 1; k < pairs; k++) odd = odd * y + c[2 * k], even = even * y + c[2 * k + 1];
    return odd * odd * y + even * even;
}

INLINE split horner_parts(const double *c, int pairs, vc x, vc square)
{
    vc odd = creal_only(c[0]), even = creal_only(c[1]);
    if (pairs > 1) {
        odd = cmake(c[0] * square.re + c[2], c[0] * square.im);
        even = cmake(c[1] * square.re + c[3], c[1] * square.im);
    }
    for (int k = 2; k < pairs; k++) {
        odd = cmuladd(odd, square, creal_only(c[2 * k]));
        even = cmuladd(even, square, creal_only(c[2 * k + 1]));
    }
    return (split){even, cmul(odd, x)};
}

/* A polynomial's values at s and at -s. On the axis they are conjugate. */
typedef struct {
    vc at, star;
} mirror;

INLINE mirror mirrored(vc at, vc star, int on_axis) { return (mirror){at, on_axis ? cconj(at) : star}; }

INLINE mirror mirror_product(mirror a, mirror b, int on_axis)
{
    return mirrored(cmul(a.at, b.at), cmul(a.star, b.star), on_axis);
}

INLINE vd larger_norm(mirror a) { return vmax(cnorm(a.at), cnorm(a.star)); }

INLINE mirror polynomial_at(const double *c, int pairs, vc x, vc square, int on_axis)
{
    const split p = horner_parts(c, pairs, x, square);
    return mirrored(on_axis ? cmake(p.even.re, p.odd.im) : cadd(p.even, p.odd), csub(p.even, p.odd), on_axis);
}

INLINE mirror sections_at(const double (*c)[3], int order, double lead, powers p, int on_axis)
{
    mirror product = {creal_only(lead), creal_only(lead)};
    for (int k = 0; 2 * k < order; k++) {
        const mirror section = {section_at(c[k], p, 1, on_axis), section_at(c[k], p, -1, on_axis)};
        product = mirror_product(product, section, on_axis);
    }
    return product;
}

INLINE vc lowpass_variable(const smat_factors *k, vc x)
{
    if (!k->width) return k->highpass ? cinverse(x) : x;
    const vc top = cmake((1.0 - x.im) * (1.0 + x.im) + x.re * x.re, 2.0 * x.re * x.im); /* x^2 + 1 */
    return cmul(top, cinverse(cscale(x, splat(k->width))));
}

/* `lost` is 1 in each lane whose digits have cancelled or left the range of doubles, else 0. */
INLINE vmatrix matrix_from_factors(const smat_factors *k, vc x, int on_axis, vd *lost)
{
    const powers p = quadratic_powers((projective){lowpass_variable(k, x), splat(1)});
    const mirror g = sections_at(k->g, k->order, 1, p, on_axis);
    const mirror h = sections_at(k->h, k->order, k->lead, p, on_axis);

    const vc square = quadratic_powers((projective){x, splat(1)}).square;
    mirror load_g = polynomial_at(k->load_g, k->load_pairs, x, square, on_axis);
    mirror load_h = polynomial_at(k->load_h, k->load_pairs, x, square, on_axis);
    vd load_size = squared_size(k->load_size, k->load_pairs, cnorm(x));
    vc f = creal_only(k->through * k->load_f);
    for (int zero = 0; zero < k->load_dc_zeros; zero++) f = cmul(f, x);
    if (k->extra_degree) {
        const int pairs = k->extra_degree / 2 + 1;
        const mirror extra = polynomial_at(k->extra, pairs, x, square, on_axis);
        load_size = load_size * larger_norm(extra) + larger_norm(load_g) * squared_size(k->extra, pairs, cnorm(x));
        load_g = mirror_product(load_g, extra, on_axis);
        load_h = mirror_product(load_h, extra, on_axis);
        f = cmul(f, cmul(extra.at, extra.star));
    }

    const vc bottom = csub(cmul(g.at, load_g.star), cmul(h.star, load_h.at));
    const mirror top = mirrored(csub(cmul(h.at, load_g.star), cmul(g.star, load_h.at)),
                                csub(cmul(h.star, load_g.at), cmul(g.at, load_h.star)), on_axis);

    const vd norm = cnorm(bottom), least = load_size * (FACTOR_SHARE * FACTOR_SHARE);
    const vd least_bottom = least * (cnorm(g.at) + cnorm(h.star));
    *lost = choose((norm > least_bottom) & (norm > splat(1e-280)) & (norm < splat(1e280)), splat(0), splat(1));
    if (!on_axis) {
        const vd floor = norm * (SMALL_REFLECTION * SMALL_REFLECTION);
        const vd least_top = least * (cnorm(h.at) + cnorm(g.star));
        *lost = choose((cnorm(top.at) + floor > least_top) & (cnorm(top.star) + floor > least_bottom), *lost, splat(1));
    }
    const vc inverse = cscale(cconj(bottom), 1.0 / norm);
    const vd minus_sigma = splat(k->load_dc_zeros % 2 ? 1 : -1);
    return reciprocal_matrix(cmul(top.at, inverse), cmul(f, inverse), cmul(top.star, cscale(inverse, minus_sigma)));
}

/* Writes over the matrices of the lanes in which `wanted` is 1. */
INLINE void store_some_matrices(double *out, vmatrix m, vd wanted)
{
    if (!any_above(splat(1), wanted)) {
        store_matrices(out, m);
        return;
    }
    double buffer[8 * LANES];
    store_matrices(buffer, m);
    EACH_LANE(lane)
    if (LANE(wanted, lane)) memcpy(out + 8 * lane, buffer + 8 * lane, 8 * sizeof(double));
}
