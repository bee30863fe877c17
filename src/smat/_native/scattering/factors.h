/* Eq. (7)-(9) point by point, from the response's roots and the load's own polynomials.
 *
 * Expanded coefficients lose their digits in and near a narrow band, or a steep edge, and a chain
 * matrix loses them far into the left half-plane. This form does neither. It loses them towards the
 * load's zeros at DC and infinity instead, where those two are sound.
 */

/* A result's growth is the square of the factor by which its terms exceed it. Up to this growth, its
 * error stays below 1e-9. */
#define MOST_GROWTH 5e13
/* This stands for the growth of what has left the range of doubles. */
#define OUT_OF_RANGE 1e300
/* Off the axis, S11 and S22 must keep their own digits, unless they are below this. */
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

INLINE mirror mirror_of(split p) { return (mirror){cadd(p.even, p.odd), csub(p.even, p.odd)}; }

/* Returns the even and odd parts of a polynomial whose lowest power comes first. */
INLINE split parts_at(const double *c, int degree, vc x, int on_axis)
{
    const int last_even = degree - degree % 2, last_odd = degree - 1 + degree % 2;
    vc even = creal_only(c[last_even]), odd = creal_only(degree ? c[last_odd] : 0);
    if (on_axis) {
        const vd square = 0.0 - x.im * x.im;
        for (int k = last_even - 2; k >= 0; k -= 2) even.re = even.re * square + c[k];
        for (int k = last_odd - 2; k >= 0; k -= 2) odd.re = odd.re * square + c[k];
        return (split){even, cmake(splat(0), odd.re * x.im)};
    }
    const vc square = cmake((x.re - x.im) * (x.re + x.im), 2.0 * x.re * x.im);
    for (int k = last_even - 2; k >= 0; k -= 2) even = cmuladd(even, square, creal_only(c[k]));
    for (int k = last_odd - 2; k >= 0; k -= 2) odd = cmuladd(odd, square, creal_only(c[k]));
    return (split){even, cmul(odd, x)};
}

/* The sums of the sizes of a polynomial's even terms, and of its odd terms */
typedef struct {
    vd even, odd;
} split_size;

INLINE split_size sizes_at(const double *c, int degree, vd radius)
{
    const vd square = radius * radius;
    vd even = splat(0), odd = splat(0);
    for (int k = degree - degree % 2; k >= 0; k -= 2) even = even * square + fabs(c[k]);
    for (int k = degree - 1 + degree % 2; k >= 0; k -= 2) odd = odd * square + fabs(c[k]);
    return (split_size){even, odd * radius};
}

INLINE vd modulus(vc x, int on_axis) { return on_axis ? vabs(x.im) : vsqrt(cnorm(x)); }

/* Returns x - root for a real root, or else the product of that for the root and its conjugate. */
INLINE vc factor_at(const smat_roots *roots, int k, vc x, int on_axis)
{
    const double re = roots->re[k], im = roots->im[k];
    const vd across = on_axis ? splat(-re) : x.re - re;
    if (!im) return cmake(across, x.im);
    return cmake(across * across + (im - x.im) * (im + x.im), (across + across) * x.im);
}

INLINE vc product_at(const smat_roots *roots, double lead, vc x, int on_axis)
{
    vc product = creal_only(lead);
    for (int k = 0; k < roots->count; k++) product = cmul(product, factor_at(roots, k, x, on_axis));
    return product;
}

INLINE mirror mirror_at(const smat_roots *roots, double lead, vc x, int on_axis)
{
    const vc at = product_at(roots, lead, x, on_axis);
    return (mirror){at, on_axis ? cconj(at) : product_at(roots, lead, cscale(x, splat(-1)), 0)};
}

INLINE vc transmission_at(const smat_transmission *f, vc x)
{
    vc value = f->zeros.count ? product_at(&f->zeros, f->gain, cmul(x, x), 0) : creal_only(f->gain);
    for (int k = 0; k < f->dc_zeros; k++) value = cmul(value, x);
    return value;
}

INLINE vc lowpass_variable(const smat_factors *k, vc x)
{
    if (!k->width) return k->highpass ? cinverse(x) : x;
    const vc top = cmake((1.0 - x.im) * (1.0 + x.im) + x.re * x.re, 2.0 * x.re * x.im); /* x^2 + 1 */
    return cmul(top, cinverse(cscale(x, splat(k->width))));
}

/* The values of a two-port's polynomials, and the square of a bound on the terms of g and h */
typedef struct {
    mirror g, h;
    vc f;
    vd size;
} polynomials;

INLINE polynomials with_transmission(polynomials p, const smat_transmission *f, vc x, int on_axis)
{
    p.f = transmission_at(f, x);
    if (!f->extra.count) return p;
    const mirror extra = mirror_at(&f->extra, 1, x, on_axis);
    return (polynomials){mirror_product(p.g, extra, on_axis), mirror_product(p.h, extra, on_axis), p.f,
                         p.size * larger_norm(extra)};
}

INLINE polynomials response_at(const smat_factors *k, vc x, int on_axis)
{
    const vc p = lowpass_variable(k, x);
    const polynomials values = {mirror_at(&k->g, 1, p, on_axis), mirror_at(&k->h, k->lead, p, on_axis), p, splat(0)};
    return with_transmission(values, &k->f, p, on_axis);
}

INLINE polynomials load_at_points(const smat_darlington *load, vc x, int on_axis)
{
    const smat_impedance *z = &load->z;
    const mirror top = mirror_of(parts_at(z->top, z->degree, x, on_axis));
    const mirror bottom = mirror_of(parts_at(z->bottom, z->degree, x, on_axis));
    const vd radius = modulus(x, on_axis);
    const split_size of_top = sizes_at(z->top_size, z->degree, radius);
    const split_size of_bottom = sizes_at(z->bottom_size, z->degree, radius);
    const vd size = vmax(of_top.even + of_top.odd, of_bottom.even + of_bottom.odd);
    const polynomials values = {mirrored(cadd(top.at, bottom.at), cadd(top.star, bottom.star), on_axis),
                                mirrored(csub(top.at, bottom.at), csub(top.star, bottom.star), on_axis), x, size * size};
    return with_transmission(values, &load->f, x, on_axis);
}

/* Returns the volts and the amperes that enter a ladder, for a unit of each at its resistor's level. */
INLINE void walk_to_input(const smat_ladder *ladder, vc x, vc inverse, vc *volts, vc *amperes)
{
    *volts = *amperes = creal_only(1);
    for (int k = ladder->count - 1; k >= 0; k--) {
        const smat_arm *arm = ladder->arms + k;
        const vc z = cadd(cscale(x, splat(arm->rising)), cscale(inverse, splat(arm->falling)));
        if (arm->is_series) *volts = cmuladd(z, *amperes, *volts);
        else *amperes = cmuladd(z, *volts, *amperes);
    }
}

/* A ladder's f is taken as 1, so its g and h may have negative powers. */
INLINE polynomials ladder_at_points(const smat_cascade *network, vc x, int on_axis)
{
    const vc inverse = cinverse(x);
    const vd per_volt = splat(0.5 / network->last_ratio), per_ampere = splat(0.5 * network->last_ratio);
    mirror v, i;
    walk_to_input(&network->load_ladder, x, inverse, &v.at, &i.at);
    if (on_axis) v.star = cconj(v.at), i.star = cconj(i.at);
    else walk_to_input(&network->load_ladder, cscale(x, splat(-1)), cscale(inverse, splat(-1)), &v.star, &i.star);
    v = (mirror){cscale(v.at, per_volt), cscale(v.star, per_volt)};
    i = (mirror){cscale(i.at, per_ampere), cscale(i.star, per_ampere)};
    return (polynomials){{cadd(v.at, i.at), cadd(v.star, i.star)}, {csub(v.at, i.at), csub(v.star, i.star)},
                         creal_only(1), 2.0 * (larger_norm(v) + larger_norm(i))};
}

/* Returns a gL* - sigma b* hL, which is G for (g, h) and H for (h, g). */
INLINE mirror load_undone(mirror a, mirror b, polynomials load, vd sigma, int on_axis)
{
    return mirrored(csub(cmul(a.at, load.g.star), cscale(cmul(b.star, load.h.at), sigma)),
                    csub(cmul(a.star, load.g.at), cscale(cmul(b.at, load.h.star), sigma)), on_axis);
}

INLINE vd growth_within_range(vd growth, vd norm)
{
    return choose((norm > splat(1e-280)) & (norm < splat(1e280)), vmin(growth, splat(OUT_OF_RANGE)), splat(OUT_OF_RANGE));
}

/* Returns the z-parameters of the chain matrix [[a, b], [c, d]] / f. */
INLINE vmatrix z_parameters(vc a, vc c, vc d, vc f, double ohms)
{
    const vc inverse = cscale(cconj(c), ohms / cnorm(c));
    return reciprocal_matrix(cmul(a, inverse), cmul(f, inverse), cmul(d, inverse));
}

/* Returns S or, with `ohms` above 0, the z-parameters. Those are as sound as the S that they stand for. */
INLINE vmatrix matrix_from_factors(const smat_cascade *network, vc x, int on_axis, double ohms, vd *growth)
{
    const polynomials response = response_at(&network->factors, x, on_axis);
    const int load_dc_zeros = network->has_load_polynomials ? network->load.f.dc_zeros : 0;
    const vd sigma = splat((network->factors.f.dc_zeros + load_dc_zeros) % 2 ? -1 : 1);
    mirror g = response.g, h = response.h;
    vc f = response.f;
    vd g_size = cnorm(g.at), h_size = cnorm(h.at);
    if (network->has_load) {
        const polynomials load =
            network->has_load_polynomials ? load_at_points(&network->load, x, on_axis) : ladder_at_points(network, x, on_axis);
        g_size = (g_size + cnorm(h.star)) * load.size, h_size = (h_size + cnorm(g.star)) * load.size;
        g = load_undone(response.g, response.h, load, sigma, on_axis);
        h = load_undone(response.h, response.g, load, sigma, on_axis);
        f = cscale(cmul(f, load.f), splat(load_dc_zeros % 2 ? -network->sign : network->sign));
    }
    const vd norm = cnorm(g.at), inverse_norm = 1.0 / norm;
    vd worst = g_size * inverse_norm;
    if (!on_axis && network->has_load) {
        const vd floor = norm * (SMALL_REFLECTION * SMALL_REFLECTION);
        worst = vmax(vmax(h_size / (cnorm(h.at) + floor), g_size / (cnorm(h.star) + floor)), worst);
    }
    *growth = growth_within_range(worst, norm);
    if (ohms > 0) {
        const vc bottom = csub(g.at, h.at), mirrored_bottom = cscale(csub(g.star, h.star), sigma);
        const vc a = cadd(cadd(g.at, h.at), cscale(cadd(g.star, h.star), sigma));
        return z_parameters(a, csub(bottom, mirrored_bottom), cadd(bottom, mirrored_bottom), cadd(f, f), ohms);
    }
    const vc inverse = cscale(cconj(g.at), inverse_norm);
    return reciprocal_matrix(cmul(h.at, inverse), cmul(f, inverse), cmul(h.star, cscale(inverse, -sigma)));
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
