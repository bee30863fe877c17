/* A rational function's values, or its even and odd parts, straight from the form that it was given in. */

/* Horner's rule serves while a value keeps the first share of its terms. Below that it is done again
 * in compensated arithmetic, which serves down to the second. Coefficients that are rounded already
 * gain nothing by that, and serve down to the third. */
#define HORNER_SHARE 1e-3
#define COMPENSATED_SHARE 1e-18
#define ROUNDED_SHARE 1e-5

INLINE vd unless_in_range(vd size) { return choose((size > splat(1e-280)) & (size < splat(1e280)), splat(0), splat(1)); }

/* Unlike cinverse, this does not square a size that may be extreme. */
INLINE vc wide_inverse(vc a)
{
    const vd shrink = 1.0 / csize(a);
    return cscale(cinverse(cscale(a, shrink)), shrink);
}

/* A polynomial's parts, and its values at s and -s. Only `values.at` is set, unless parts are wanted. */
typedef struct {
    split parts;
    mirror values;
} evaluated;

INLINE vd least_value(mirror values, int in_parts) { return in_parts ? vmin(csize(values.at), csize(values.star)) : csize(values.at); }
INLINE vc blended(vmask which, vc a, vc b) { return cmake(choose(which, a.re, b.re), choose(which, a.im, b.im)); }

/* The lowest power comes first. Sets `lost` to 1 in each lane whose digits have cancelled. */
INLINE evaluated from_coefficients(const double *c, int degree, int exact, vc s, vd radius, int in_parts, vd *lost)
{
    evaluated p = {parts_at(c, degree, s, 0)};
    p.values = mirror_of(p.parts);
    const split_size sizes = sizes_at(c, degree, radius);
    const vd size = sizes.even + sizes.odd, least = least_value(p.values, in_parts);
    if (exact && any_above(size * HORNER_SHARE, least)) {
        const vmask again = size * HORNER_SHARE > least;
        p.values.at = blended(again, compensated_horner(c, degree, s), p.values.at);
        if (in_parts) {
            p.values.star = blended(again, compensated_horner(c, degree, cscale(s, splat(-1))), p.values.star);
            /* A part that has kept its own digits is more accurate than half a sum would be. */
            const vc even = cscale(cadd(p.values.at, p.values.star), splat(0.5));
            const vc odd = cscale(csub(p.values.at, p.values.star), splat(0.5));
            p.parts.even = blended(again & (sizes.even > csize(even) + csize(odd)), even, p.parts.even);
            p.parts.odd = blended(again & (sizes.odd > csize(even) + csize(odd)), odd, p.parts.odd);
        }
    }
    /* A value of exactly zero is at a root, and has no digits to lose. */
    const vd kept = least_value(p.values, in_parts);
    const vmask sound = (kept >= size * (exact ? COMPENSATED_SHARE : ROUNDED_SHARE)) | (kept == splat(exact ? 0 : -1));
    *lost = choose(sound & (size < splat(1e280)), *lost, splat(1));
    return p;
}

INLINE evaluated from_roots(const smat_roots *roots, double lead, vc p, int in_parts)
{
    evaluated product = {{creal_only(lead), creal_only(0)}};
    if (!in_parts) {
        product.values.at = product_at(roots, lead, p, 0);
        return product;
    }
    product.values = mirror_at(roots, lead, p, 0);
    for (int k = 0; k < roots->count; k++) {
        const double re = roots->re[k], im = roots->im[k];
        const vc even = cmake((p.re * p.re + re * re) + (im - p.im) * (im + p.im), 2.0 * p.re * p.im);
        product.parts = split_product(product.parts, im ? (split){even, cscale(p, splat(-2 * re))} : (split){creal_only(-re), p});
    }
    return product;
}

INLINE evaluated constant_where(vmask which, double constant, evaluated p)
{
    const vc value = creal_only(constant);
    return (evaluated){{blended(which, value, p.parts.even), blended(which, creal_only(0), p.parts.odd)},
                       {blended(which, value, p.values.at), blended(which, value, p.values.star)}};
}

/* The coefficients of a function that has them, lowest power first */
typedef struct {
    double num[SMAT_FAST_DEGREE + 1], den[SMAT_FAST_DEGREE + 1];
} rising_coefficients;

INLINE void terms_at(const smat_function *function, const rising_coefficients *c, vc x, int in_parts,
                     evaluated *top, evaluated *bottom, vd *lost)
{
    if (function->form == SMAT_BY_COEFFICIENTS) {
        const vd radius = modulus(x, 0);
        *top = from_coefficients(c->num, function->num_terms - 1, function->exact, x, radius, in_parts, lost);
        *bottom = from_coefficients(c->den, function->den_terms - 1, function->exact, x, radius, in_parts, lost);
        return;
    }
    const smat_factors *k = &function->roots;
    const vc p = lowpass_variable(k, x);
    *top = from_roots(&k->h, k->lead, p, in_parts), *bottom = from_roots(&k->g, 1, p, in_parts);
    if (!k->highpass && !k->width) return;
    /* At DC the low-pass variable is infinite, and an all-pole response is its lead. */
    const vmask at_dc = (x.re == splat(0)) & (x.im == splat(0));
    *top = constant_where(at_dc, k->lead, *top), *bottom = constant_where(at_dc, 1, *bottom);
}

INLINE int values_or_parts(const smat_function *function, const rising_coefficients *c, double inverse_scale,
                           const double *s, size_t n, double *value, double *odd)
{
    double s_buffer[2 * LANES], out_buffer[2 * LANES];
    vd lost = splat(0);
    for (size_t i = 0; i < n; i += LANES) {
        const vc x = cscale(cload(block_in(s + 2 * i, n - i, LANES, 2, s_buffer)), splat(inverse_scale));
        evaluated top, bottom;
        terms_at(function, c, x, odd != NULL, &top, &bottom, &lost);
        const vc inverse = wide_inverse(bottom.values.at);
        lost += unless_in_range(csize(bottom.values.at));
        split result = {cmul(top.values.at, inverse), x};
        if (odd) {
            const vc star_inverse = wide_inverse(bottom.values.star);
            lost += unless_in_range(csize(bottom.values.star));
            const split mirrored_bottom = {cmul(bottom.parts.even, star_inverse),
                                           cmul(bottom.parts.odd, cscale(star_inverse, splat(-1)))};
            result = split_product((split){cmul(top.parts.even, inverse), cmul(top.parts.odd, inverse)}, mirrored_bottom);
            /* Where the products of the parts cancel, the two values give the better answer. */
            const vc here = cmul(top.values.at, inverse), there = cmul(top.values.star, star_inverse);
            const vd terms = (csize(top.parts.even) + csize(top.parts.odd)) * csize(inverse) *
                             (csize(mirrored_bottom.even) + csize(mirrored_bottom.odd));
            const vmask by_values = terms * HORNER_SHARE > csize(here) + csize(there);
            result.even = blended(by_values, cscale(cadd(here, there), splat(0.5)), result.even);
            result.odd = blended(by_values, cscale(csub(here, there), splat(0.5)), result.odd);
            cstore(block_out(odd + 2 * i, n - i, LANES, out_buffer), result.odd);
            block_flush(odd + 2 * i, n - i, LANES, 2, out_buffer);
        }
        lost += choose(vabs(result.even.re) + vabs(result.even.im) < splat(HUGE_VAL), splat(0), splat(1));
        cstore(block_out(value + 2 * i, n - i, LANES, out_buffer), result.even);
        block_flush(value + 2 * i, n - i, LANES, 2, out_buffer);
    }
    return !any_above(lost, splat(0));
}

/* Unless the function has coefficients, its `roots` must be those that smat_factored gives. */
static int function_values(const smat_function *function, double inverse_scale, const double *s, size_t n,
                           double *value, double *odd)
{
    rising_coefficients c;
    if (function->form == SMAT_BY_COEFFICIENTS) {
        for (int k = 0; k < function->num_terms; k++) c.num[k] = function->num[function->num_terms - 1 - k];
        for (int k = 0; k < function->den_terms; k++) c.den[k] = function->den[function->den_terms - 1 - k];
    }
    return odd ? values_or_parts(function, &c, inverse_scale, s, n, value, odd)
               : values_or_parts(function, &c, inverse_scale, s, n, value, NULL);
}
