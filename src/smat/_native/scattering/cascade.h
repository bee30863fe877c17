/* Eq. (7)-(9) as a product of chain matrices: the response's two-port, then the inverse of the load's.
 *
 * Where both end in a ladder, the load's parts are subtracted from the response's before any point is
 * evaluated. So nothing cancels when they are equal, as they are at the best gain. An all-pole
 * response is a ladder throughout. Any other keeps a core of polynomials, and so does a load that is
 * no ladder; the sizes of their terms then show where digits are lost, and factors.h is tried there.
 */

/* Above this growth, the factors are tried too. */
#define LITTLE_GROWTH 1e7
/* Off the axis, they are tried for a small S11 or S22 as well, which counts as no smaller than this. */
#define TINY_REFLECTION 1e-4
/* DC is evaluated at this frequency. An entry that is then beyond the second size, or within its
 * reciprocal, is infinite or zero at DC. */
#define NEARLY_DC 1e-40
#define INFINITE_AT_DC 1e25

/* The chain matrix is [[a, b], [c, d]] / f. On the axis, b and c are imaginary and the rest real. */
typedef struct {
    vc a, b, c, d, f;
} chain_matrix;

typedef struct {
    vd a, b, c, d;
} chain_sizes;

/* These return sum + p q. On the axis they skip the halves that are zero: an even quantity is real
 * there, and an odd one imaginary. */
INLINE vc plus_even_even(vc sum, vc p, vc q, int on_axis)
{
    return on_axis ? cmake(sum.re + p.re * q.re, splat(0)) : cmuladd(p, q, sum);
}

INLINE vc plus_even_odd(vc sum, vc p, vc q, int on_axis)
{
    return on_axis ? cmake(splat(0), sum.im + p.re * q.im) : cmuladd(p, q, sum);
}

INLINE vc plus_odd_odd(vc sum, vc p, vc q, int on_axis)
{
    return on_axis ? cmake(sum.re - p.im * q.im, splat(0)) : cmuladd(p, q, sum);
}

INLINE chain_matrix chain_product(chain_matrix m, chain_matrix n, int on_axis)
{
    const vc zero = creal_only(0);
    return (chain_matrix){plus_odd_odd(plus_even_even(zero, m.a, n.a, on_axis), m.b, n.c, on_axis),
                          plus_even_odd(plus_even_odd(zero, m.a, n.b, on_axis), n.d, m.b, on_axis),
                          plus_even_odd(plus_even_odd(zero, n.a, m.c, on_axis), m.d, n.c, on_axis),
                          plus_odd_odd(plus_even_even(zero, m.d, n.d, on_axis), m.c, n.b, on_axis),
                          plus_even_even(zero, m.f, n.f, on_axis)};
}

INLINE chain_sizes size_product(chain_sizes m, chain_sizes n)
{
    return (chain_sizes){m.a * n.a + m.b * n.c, m.a * n.b + m.b * n.d, m.c * n.a + m.d * n.c, m.c * n.b + m.d * n.d};
}

INLINE chain_sizes sizes_of(chain_matrix m) { return (chain_sizes){csize(m.a), csize(m.b), csize(m.c), csize(m.d)}; }

/* With `rescales`, the entries are kept near 1 after every arm, so that none can overflow. */
INLINE chain_matrix ladder_chain(const smat_cascade *network, vc x, int on_axis, int rescales)
{
    const vc zero = creal_only(0);
    vc inverse = zero;
    if (network->has_falling_arm) inverse = on_axis ? cmake(splat(0), -1.0 / x.im) : cinverse(x);
    /* Each entry is first_ratio times too large, which spares a division. */
    const double first = network->first_ratio, last = network->last_ratio;
    chain_matrix m = {creal_only(first * first), zero, zero, creal_only(1), creal_only(first * last * network->sign)};
    for (int k = 0; k < network->ladder.count; k++) {
        const smat_arm *arm = network->ladder.arms + k;
        const vc z = cmake(x.re * arm->rising + inverse.re * arm->falling, x.im * arm->rising + inverse.im * arm->falling);
        if (arm->is_series)
            m.b = plus_even_odd(m.b, m.a, z, on_axis), m.d = plus_odd_odd(m.d, m.c, z, on_axis);
        else
            m.a = plus_odd_odd(m.a, m.b, z, on_axis), m.c = plus_even_odd(m.c, m.d, z, on_axis);
        if (!rescales) continue;
        const vd shrink = 1.0 / (csize(m.a) + csize(m.b) + csize(m.c) + csize(m.d));
        m = (chain_matrix){cscale(m.a, shrink), cscale(m.b, shrink), cscale(m.c, shrink), cscale(m.d, shrink), cscale(m.f, shrink)};
    }
    m.a = cscale(m.a, splat(last * last)), m.c = cscale(m.c, splat(last * last));
    return m;
}

INLINE split times_parts(split p, split q, int on_axis)
{
    const vc zero = creal_only(0);
    return (split){plus_odd_odd(plus_even_even(zero, p.even, q.even, on_axis), p.odd, q.odd, on_axis),
                   plus_even_odd(plus_even_odd(zero, p.even, q.odd, on_axis), q.even, p.odd, on_axis)};
}

INLINE split_size times_sizes(split_size p, split q)
{
    return (split_size){p.even * csize(q.even) + p.odd * csize(q.odd), p.even * csize(q.odd) + p.odd * csize(q.even)};
}

INLINE vc over_j(vc a) { return cmake(a.im, -a.re); }

/* The entries are the even and odd parts of the input impedance's numerator and denominator. */
INLINE chain_matrix darlington_chain(const smat_darlington *p, vc x, int on_axis, chain_sizes *sizes)
{
    const smat_impedance *z = &p->z;
    const vd radius = modulus(x, on_axis);
    split top = parts_at(z->top, z->degree, x, on_axis), bottom = parts_at(z->bottom, z->degree, x, on_axis);
    split_size of_top = sizes_at(z->top_size, z->degree, radius), of_bottom = sizes_at(z->bottom_size, z->degree, radius);
    if (p->f.extra.count) {
        const split extra = from_roots(&p->f.extra, 1, x, 1).parts;
        top = times_parts(top, extra, on_axis), bottom = times_parts(bottom, extra, on_axis);
        of_top = times_sizes(of_top, extra), of_bottom = times_sizes(of_bottom, extra);
    }
    const vc f = cscale(transmission_at(&p->f, x), splat(0.5));
    if (p->f.dc_zeros % 2 == 0) {
        *sizes = (chain_sizes){of_top.even, of_top.odd, of_bottom.odd, of_bottom.even};
        return (chain_matrix){top.even, top.odd, bottom.odd, bottom.even, f};
    }
    *sizes = (chain_sizes){of_top.odd, of_top.even, of_bottom.even, of_bottom.odd};
    return (chain_matrix){over_j(top.odd), over_j(top.even), over_j(bottom.even), over_j(bottom.odd), over_j(f)};
}

/* Returns S or, with `ohms` above 0, the z-parameters. `is_ladder` promises that there are only arms. */
INLINE vmatrix matrix_from_chains(const smat_cascade *network, vc x, int on_axis, int is_ladder, int rescales,
                                  double ohms, vd *growth)
{
    chain_matrix m = ladder_chain(network, x, on_axis, rescales);
    chain_sizes sizes = sizes_of(m), other;
    if (!is_ladder && network->has_core) {
        m = chain_product(darlington_chain(&network->core, x, on_axis, &other), m, on_axis);
        sizes = size_product(other, sizes);
    }
    if (!is_ladder && network->has_load_polynomials) {
        const chain_matrix n = darlington_chain(&network->load, x, on_axis, &other);
        m = chain_product(m, (chain_matrix){n.d, cscale(n.b, splat(-1)), cscale(n.c, splat(-1)), n.a, n.f}, on_axis);
        sizes = size_product(sizes, (chain_sizes){other.d, other.b, other.c, other.a});
    }
    if (ohms > 0) {
        /* An entry's own zeros and poles lose no more than their distance does, so the largest is judged. */
        const vd norm = cnorm(m.a) + cnorm(m.b) + cnorm(m.c) + cnorm(m.d), size = sizes.a + sizes.b + sizes.c + sizes.d;
        *growth = growth_within_range(size * size / norm, norm);
        return z_parameters(m.a, m.c, m.d, m.f, ohms);
    }
    if (on_axis) {
        const vc g = cmake(m.a.re + m.d.re, m.b.im + m.c.im), h = cmake(m.a.re - m.d.re, m.b.im - m.c.im);
        const vd norm = cnorm(g), scale = 1.0 / norm, size = vmax(sizes.a + sizes.d, sizes.b + sizes.c);
        *growth = growth_within_range(is_ladder ? splat(1) : size * size * scale, norm);
        return matrix_of((values){g, h, m.f.re + m.f.re, scale}, 0);
    }
    const vc g = cadd(cadd(m.a, m.d), cadd(m.b, m.c)), even = csub(m.a, m.d), odd = csub(m.b, m.c);
    const vd norm = cnorm(g), scale = 1.0 / norm, size = sizes.a + sizes.b + sizes.c + sizes.d;
    const vd least = vmin(cnorm(cadd(odd, even)), cnorm(csub(odd, even))) + norm * (TINY_REFLECTION * TINY_REFLECTION);
    *growth = growth_within_range(size * size / (network->has_factors ? vmin(least, norm) : norm), norm);
    const vc inverse = cscale(cconj(g), scale);
    return reciprocal_matrix(cmul(cadd(odd, even), inverse), cmul(cadd(m.f, m.f), inverse), cmul(csub(odd, even), inverse));
}

INLINE vc limit_at_dc(vmask at_dc, vc entry)
{
    const vc zeroed = blended(at_dc & (csize(entry) < splat(1 / INFINITE_AT_DC)), creal_only(0), entry);
    return blended(at_dc & (csize(entry) > splat(INFINITE_AT_DC)), cmake(splat(NAN), splat(NAN)), zeroed);
}

INLINE vmatrix the_sounder(vmatrix m, vd *growth, vmatrix other, vd other_growth)
{
    const vmask takes = (*growth > splat(LITTLE_GROWTH)) & (other_growth < *growth);
    *growth = choose(takes, other_growth, *growth);
    return reciprocal_matrix(blended(takes, other.s11, m.s11), blended(takes, other.s21, m.s21), blended(takes, other.s22, m.s22));
}

/* Works out again the lanes that grew too much, or left the range of doubles, as those at DC do. */
INLINE vmatrix mended_matrix(const smat_cascade *network, vc x, int on_axis, double ohms, vmatrix m, vd *growth)
{
    vd other_growth;
    if (any_above(*growth, splat(OUT_OF_RANGE / 2))) {
        const vmask at_dc = (x.re == splat(0)) & (x.im == splat(0));
        const vc near = blended(at_dc, cmake(splat(0), splat(NEARLY_DC)), x);
        vmatrix other = matrix_from_chains(network, near, on_axis, 0, 1, ohms, &other_growth);
        other = reciprocal_matrix(limit_at_dc(at_dc, other.s11), limit_at_dc(at_dc, other.s21), limit_at_dc(at_dc, other.s22));
        m = the_sounder(m, growth, other, other_growth);
    }
    if (!network->has_factors || !any_above(*growth, splat(LITTLE_GROWTH))) return m;
    const vmatrix other = matrix_from_factors(network, x, on_axis, ohms, &other_growth);
    return the_sounder(m, growth, other, other_growth);
}

OWN_FRAME int mend_matrix(const smat_cascade *network, const vc *x, int on_axis, double ohms, vmatrix *m, vd *growth)
{
    *m = on_axis ? mended_matrix(network, *x, 1, ohms, *m, growth) : mended_matrix(network, *x, 0, ohms, *m, growth);
    return !any_above(*growth, splat(MOST_GROWTH));
}

/* n is a multiple of LANES. */
INLINE int cascade_run(const smat_cascade *network, const double *points, int on_axis, int is_ladder,
                       const double *load_at, double ohms, size_t n, double *restrict out)
{
    for (size_t i = 0; i < n; i += LANES) {
        const vc given = on_axis ? cmake(splat(0), load(points + i)) : cload(points + 2 * i);
        const vc x = cscale(given, splat(network->inverse_scale));
        vd growth;
        vmatrix m = matrix_from_chains(network, x, on_axis, is_ladder, 0, ohms, &growth);
        if (any_above(growth, splat(LITTLE_GROWTH))) {
            /* Copies keep the usual way through the loop in registers. */
            const vc at = x;
            vmatrix mended = m;
            vd mended_growth = growth;
            if (!mend_matrix(network, &at, on_axis, ohms, &mended, &mended_growth)) return 0;
            m = mended;
        }
        store_matrices(out + 8 * i, load_at ? behind_load(m, cload(load_at + 2 * i)) : m);
    }
    return 1;
}

static int cascade_vectors(const smat_cascade *network, const double *points, int on_axis, const double *load_at,
                           double ohms, size_t n, double *out)
{
    if (!on_axis) return cascade_run(network, points, 0, 0, NULL, ohms, n, out);
    if (network->has_core || network->has_load_polynomials || load_at) return cascade_run(network, points, 1, 0, load_at, 0, n, out);
    return cascade_run(network, points, 1, 1, NULL, 0, n, out);
}

/* On the axis it gives S alone, and only there does it take the samples of a load. */
static int cascade_matrix(const smat_cascade *network, const double *points, int on_axis, const double *load_at,
                          double ohms, size_t n, double *out)
{
    const size_t left = n % LANES, whole = n - left, width = on_axis ? 1 : 2;
    double point_buffer[2 * LANES], load_buffer[2 * LANES], out_buffer[8 * LANES];
    if (!cascade_vectors(network, points, on_axis, load_at, ohms, whole, out)) return 0;
    if (!left) return 1;
    const double *last_points = block_in(points + width * whole, left, LANES, width, point_buffer);
    const double *last_loads = load_at ? block_in(load_at + 2 * whole, left, LANES, 2, load_buffer) : NULL;
    if (!cascade_vectors(network, last_points, on_axis, last_loads, ohms, LANES, out_buffer)) return 0;
    block_flush(out + 8 * whole, left, LANES, 8, out_buffer);
    return 1;
}
