/* A lossless two-port's S-matrix at complex s: by Horner's rule on the even and odd parts, and by
 * sections or factors wherever a running bound shows that too many digits have cancelled. */

/* g and h must keep this share of their terms' sizes. That leaves errors below 1e-10. */
#define PLANE_SHARE 3e-5

/* Works out again each lane whose `doubt` is positive. Returns 0 if that fails too. */
static int mend_plane(const smat_cascade *factored, vc x, vd doubt, double *out)
{
    const vd wanted = choose(doubt > splat(0), splat(1), splat(0));
    vd growth;
    store_some_matrices(out, matrix_from_factors(factored, x, 0, 0, &growth), wanted);
    return !any_above(wanted * growth, splat(MOST_GROWTH));
}

/* Whole vectors from i on, until one is in doubt that the factors cannot settle. Returns the new i. */
INLINE size_t plane_run(const smat_response *r, const double *s, size_t i, size_t n,
                        double *restrict out, int pairs)
{
    const int odd_f = r->sigma < 0;
    const double *f = r->f + !odd_f, *h_size = r->sizes + 2 * pairs;
    int f_pairs = pairs;
    while (f_pairs > 1 && f[0] == 0) f += 2, f_pairs--;
    const vd safe = splat(ldexp(1, 400 / pairs)), minus_sigma = splat(-r->sigma);
    for (; i < n; i += LANES) {
        const vc x = cscale(cload(s + 2 * i), splat(r->inverse_scale));
        const vc square = cmake((x.re - x.im) * (x.re + x.im), 2.0 * x.re * x.im);
        const vd size = cnorm(x);
        const split g = horner_parts(r->g, pairs, x, square), h = horner_parts(r->h, pairs, x, square);
        const vc bottom = cadd(g.even, g.odd), top = cadd(h.even, h.odd), mirrored = csub(h.even, h.odd);
        const vd norm = cnorm(bottom), shortfall = vmax(
            squared_size(r->sizes, pairs, size) * (2 * PLANE_SHARE * PLANE_SHARE) - norm,
            squared_size(h_size, pairs, size) * (0.02 * PLANE_SHARE * PLANE_SHARE) -
                vmin(cnorm(top), cnorm(mirrored)));
        const vd doubt = vmax(shortfall, size - safe);
        const int in_doubt = any_above(doubt, splat(0));
        if (in_doubt && !r->factored) break;
        const vc inverse = cscale(cconj(bottom), 1.0 / norm);
        vc through = cscale(inverse, splat(f[0]));
        for (int k = 1; k < f_pairs; k++)
            through = cmuladd(through, square, cscale(inverse, splat(f[2 * k])));
        store_matrices(out + 8 * i, reciprocal_matrix(cmul(top, inverse), odd_f ? cmul(through, x) : through,
                                                      cmul(mirrored, cscale(inverse, minus_sigma))));
        if (in_doubt && !mend_plane(r->factored, x, doubt, out + 8 * i)) break;
    }
    return i;
}

static size_t plane_run_by_degree(const smat_response *r, const double *s, size_t i, size_t n, double *out)
{
    switch (r->degree / 2 + 1) {
    case 2: return plane_run(r, s, i, n, out, 2);
    case 3: return plane_run(r, s, i, n, out, 3);
    case 4: return plane_run(r, s, i, n, out, 4);
    default: return plane_run(r, s, i, n, out, r->degree / 2 + 1);
    }
}

/* n is a multiple of LANES. Returns 0 if a vector needs the sections that `r` lacks. */
static int plane_vectors(const smat_response *r, const double *s, size_t n, double *out)
{
    for (size_t i = 0; i < n; i += LANES) {
        if (r->sizes && (i = plane_run_by_degree(r, s, i, n, out)) == n) break;
        if (!r->sections) return 0;
        const vc x = cscale(cload(s + 2 * i), splat(r->inverse_scale));
        store_matrices(out + 8 * i, any_above(vabs(x.re), splat(0)) ? matrix_from_sections(r, x, 0)
                                                                    : matrix_from_sections(r, x, 1));
    }
    return 1;
}

static int plane_matrix(const smat_response *r, const double *s, size_t n, double *out)
{
    const size_t left = n % LANES, whole = n - left;
    double s_buffer[2 * LANES], out_buffer[8 * LANES];
    if (!plane_vectors(r, s, whole, out)) return 0;
    if (!left) return 1;
    if (!plane_vectors(r, block_in(s + 2 * whole, left, LANES, 2, s_buffer), LANES, out_buffer)) return 0;
    block_flush(out + 8 * whole, left, LANES, 8, out_buffer);
    return 1;
}
