/* Rational functions as products of second-order ratios: accurate at any order and bandwidth. */

/* x = v / u, with both bounded, so that no power of a huge x is formed. */
typedef struct {
    vc v;
    vd u;
} projective;

INLINE projective project(vc x, double above)
{
    x = cmake(clamp(x.re, -1e300, 1e300), clamp(x.im, -1e300, 1e300));
    vd size = csize(x);
    vd u = choose(size > splat(above), 1.0 / vmax(splat(above), size), splat(1));
    return (projective){cscale(x, u), u};
}

/* What multiplies a section's three coefficients. */
typedef struct {
    vc square, linear;
    vd constant;
} powers;

/* Below this size, a section's squared modulus cannot overflow. */
#define SECTION_RANGE 1e30

INLINE powers quadratic_powers(projective p)
{
    vc square = cmake((p.v.re - p.v.im) * (p.v.re + p.v.im), 2.0 * p.v.re * p.v.im);
    return (powers){square, cscale(p.v, p.u), p.u * p.u};
}

INLINE powers first_powers(const smat_response *r, projective p)
{
    if (r->degree == 0) return (powers){creal_only(0), creal_only(0), splat(1)};
    return r->degree % 2 ? (powers){creal_only(0), p.v, p.u} : quadratic_powers(p);
}

INLINE int section_count(const smat_response *r) { return r->degree ? (r->degree + 1) / 2 : 1; }

INLINE vc section_even(const double *c, powers x)
{
    return cmake(c[0] * x.square.re + c[2] * x.constant, c[0] * x.square.im);
}

INLINE vc section_odd(const double *c, powers x) { return cscale(x.linear, splat(c[1])); }

/* A section at s (direction 1) or at -s (direction -1). On the axis its even part is real
 * and its odd part imaginary. */
INLINE vc section_at(const double *c, powers x, double direction, int on_axis)
{
    vc even = section_even(c, x), odd = section_odd(c, x);
    if (on_axis) return cmake(even.re, direction * odd.im);
    return cmake(even.re + direction * odd.re, even.im + direction * odd.im);
}

INLINE vmatrix matrix_from_sections(const smat_response *r, vc x, int on_axis)
{
    projective p = project(x, SECTION_RANGE);
    powers at = first_powers(r, p), rest = quadratic_powers(p);
    vc s11 = creal_only(1), s21 = s11, s22 = creal_only(-r->sigma);
    const double *c = r->sections;
    for (int k = section_count(r); k > 0; k--, c += 9, at = rest) {
        vc inverse = cinverse(section_at(c, at, 1, on_axis));
        s11 = cmul(s11, cmul(section_at(c + 3, at, 1, on_axis), inverse));
        s22 = cmul(s22, cmul(section_at(c + 3, at, -1, on_axis), inverse));
        s21 = cmul(s21, cmul(section_at(c + 6, at, 1, on_axis), inverse));
    }
    return reciprocal_matrix(s11, s21, s22);
}

/* Carrying the two parts separately keeps the smaller one's relative accuracy, which
 * (R(s) - R(-s)) / 2 would lose. */
typedef struct {
    vc even, odd;
} split;

INLINE split split_product(split a, split b)
{
    return (split){cmuladd(a.even, b.even, cmul(a.odd, b.odd)),
                   cmuladd(a.even, b.odd, cmul(a.odd, b.even))};
}

INLINE split split_section(const double *c, powers x)
{
    vc inverse = cmul(cinverse(section_at(c, x, 1, 0)), cinverse(section_at(c, x, -1, 0)));
    split reciprocal = {cmul(section_even(c, x), inverse),
                        cmul(section_odd(c, x), cscale(inverse, splat(-1)))};
    return split_product((split){section_even(c + 3, x), section_odd(c + 3, x)}, reciprocal);
}

static void ratio(const smat_response *r, const double *s, size_t n, double *value, double *odd)
{
    double s_buffer[2 * LANES], out_buffer[2 * LANES];
    for (size_t i = 0; i < n; i += LANES) {
        vc x = cload(block_in(s + 2 * i, n - i, LANES, 2, s_buffer));
        projective p = project(cscale(x, splat(r->inverse_scale)), SECTION_RANGE);
        powers at = first_powers(r, p), rest = quadratic_powers(p);
        split total = {creal_only(1), creal_only(0)};
        const double *c = r->sections;
        for (int k = section_count(r); k > 0; k--, c += 9, at = rest) {
            if (odd)
                total = split_product(total, split_section(c, at));
            else
                total.even = cmul(total.even, cmul(section_at(c + 3, at, 1, 0),
                                                   cinverse(section_at(c, at, 1, 0))));
        }
        cstore(block_out(value + 2 * i, n - i, LANES, out_buffer), total.even);
        block_flush(value + 2 * i, n - i, LANES, 2, out_buffer);
        if (odd) {
            cstore(block_out(odd + 2 * i, n - i, LANES, out_buffer), total.odd);
            block_flush(odd + 2 * i, n - i, LANES, 2, out_buffer);
        }
    }
}
