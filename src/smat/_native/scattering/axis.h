/* A lossless two-port's S-matrix on s = jw, in real arithmetic in -w^2. */

/* Eq. (5) from the values of g, h and f. */
INLINE vmatrix matrix_from_values(vc g, vc h, vc f, double sigma)
{
    vc inverse = cinverse(g);
    return reciprocal_matrix(cmul(h, inverse), cmul(f, inverse),
                             cscale(cmul(cconj(h), inverse), splat(-sigma)));
}

/* Horner's rule with every term divided by max(1, |x|)^degree: slower, but cannot overflow. */
static vmatrix matrix_far_out(const smat_response *r, vd x)
{
    projective p = project(cmake(splat(0), x), 1);
    vc g = creal_only(0), h = g, f = g;
    vd shrink = splat(1);
    const int skip = 1 - r->degree % 2;
    for (int k = skip; k <= r->degree + skip; k++, shrink *= p.u) {
        g = cmake(r->g[k] * shrink - g.im * p.v.im, g.re * p.v.im);
        h = cmake(r->h[k] * shrink - h.im * p.v.im, h.re * p.v.im);
        f = cmake(r->f[k] * shrink - f.im * p.v.im, f.re * p.v.im);
    }
    return matrix_from_values(g, h, f, r->sigma);
}

/* Eq. (7)-(9) with gL = 1, from the Darlington matrix m and the load's reflection. */
INLINE vmatrix behind_load(vmatrix m, vc load)
{
    vc determinant = csub(cmul(m.s11, m.s22), cmul(m.s21, m.s21));
    vc inverse = cinverse(cmuladd(m.s22, load, creal_only(1)));
    vd through = vsqrt(vmax(splat(0), 1.0 - cnorm(load)));
    return reciprocal_matrix(cmul(cmuladd(determinant, load, m.s11), inverse),
                             cmul(cscale(m.s21, through), inverse),
                             cmul(cadd(m.s22, cconj(load)), inverse));
}

/* On the axis g must keep this share of its terms' sizes. That leaves errors near 1e-11. */
#define AXIS_SHARE 1e-4
#define MOST_AXIS_DOUBT (0.5 / (AXIS_SHARE * AXIS_SHARE))

/* Beyond this, a power of x could overflow. */
INLINE vd axis_reach(int pairs) { return splat(ldexp(1, 200 / pairs)); }

/* The hot path, in two halves. `pairs` and `odd_f` are constants wherever the caller can make
 * them so. */
typedef struct {
    vc g, h;
    vd f, scale; /* f is real, or imaginary if odd; scale is 1 / |g|^2 */
} values;

INLINE values values_at(const double *g, const double *h, const double *f, int pairs, int f_pairs,
                        int odd_f, vd x)
{
    vd y = 0.0 - x * x;
    vd g_odd = splat(g[0]), g_even = splat(g[1]), h_odd = splat(h[0]), h_even = splat(h[1]);
    for (int k = 1; k < pairs; k++) {
        g_odd = g_odd * y + g[2 * k], g_even = g_even * y + g[2 * k + 1];
        h_odd = h_odd * y + h[2 * k], h_even = h_even * y + h[2 * k + 1];
    }
    vd f_part = splat(f[0]);
    for (int k = 1; k < f_pairs; k++) f_part = f_part * y + f[2 * k];
    vc at_g = cmake(g_even, g_odd * x);
    if (odd_f) f_part *= x;
    return (values){at_g, cmake(h_even, h_odd * x), f_part, 1.0 / cnorm(at_g)};
}

INLINE vmatrix matrix_of(values v, int odd_f)
{
    vd a = v.g.re * v.scale, b = v.g.im * v.scale; /* 1/g = a - jb */
    vd ea = v.h.re * a, eb = v.h.re * b;
    vc s11 = cmake(ea + v.h.im * b, v.h.im * a - eb);
    if (odd_f)
        return reciprocal_matrix(s11, cmake(v.f * b, v.f * a),
                                 cmake(ea - v.h.im * b, -eb - v.h.im * a));
    return reciprocal_matrix(s11, cmake(v.f * a, -v.f * b),
                             cmake(v.h.im * b - ea, v.h.im * a + eb));
}

/* Whole vectors from i on, until one holds a frequency that could overflow. Returns the new i.
 * Each vector is finished only after the next one's division has been started. */
INLINE size_t coefficient_run(const smat_response *r, const double *w, const double *load_at,
                              size_t i, size_t n, double *restrict out, int pairs, int odd_f,
                              int *sound)
{
    const double *g = r->g, *h = r->h, *f = r->f + !odd_f;
    int f_pairs = pairs;
    while (f_pairs > 1 && f[0] == 0) f += 2, f_pairs--;
    const vd inverse_scale = splat(r->inverse_scale);
    const vd safe = axis_reach(pairs);

    vd x = load(w + i) * inverse_scale, doubt = splat(0);
    values next = values_at(g, h, f, pairs, f_pairs, odd_f, x);
    for (; i < n && !any_above(vabs(x), safe); i += LANES) {
        const values now = next;
        if (sound) doubt = vmax(squared_size(r->sizes, pairs, x * x) * now.scale, doubt);
        x = load(w + (i + LANES < n ? i + LANES : i)) * inverse_scale;
        next = values_at(g, h, f, pairs, f_pairs, odd_f, x);
        vmatrix m = matrix_of(now, odd_f);
        store_matrices(out + 8 * i, load_at ? behind_load(m, cload(load_at + 2 * i)) : m);
    }
    if (sound && any_above(doubt, splat(MOST_AXIS_DOUBT))) *sound = 0;
    return i;
}

static size_t coefficient_run_by_degree(const smat_response *r, const double *w,
                                        const double *load_at, size_t i, size_t n, double *out,
                                        int *sound)
{
#define SIGNED(pairs, load_at, sound)                                                             \
    (r->sigma < 0 ? coefficient_run(r, w, load_at, i, n, out, pairs, 1, sound)                    \
                  : coefficient_run(r, w, load_at, i, n, out, pairs, 0, sound))
#define RUN(pairs, load_at) (r->sizes ? SIGNED(pairs, load_at, sound) : SIGNED(pairs, load_at, NULL))
    const int pairs = r->degree / 2 + 1;
    if (load_at) return RUN(pairs, load_at);
    switch (pairs) {
    case 2: return RUN(2, NULL);
    case 3: return RUN(3, NULL);
    case 4: return RUN(4, NULL);
    case 5: return RUN(5, NULL);
    default: return RUN(pairs, NULL);
    }
#undef RUN
#undef SIGNED
}

/* Works out again, from the factors, each point at which the coefficients were in doubt. Returns 0
 * if both forms fail at one. */
static int mend_axis(const smat_response *r, const double *w, const double *load_at, size_t n, double *out)
{
    const int pairs = r->degree / 2 + 1;
    const vd reach = axis_reach(pairs);
    for (size_t i = 0; i < n; i += LANES) {
        const vd x = load(w + i) * r->inverse_scale;
        const vd doubt = squared_size(r->sizes, pairs, x * x) * values_at(r->g, r->h, r->f, pairs, 1, 0, x).scale;
        const vd wanted = choose((doubt > splat(MOST_AXIS_DOUBT)) | (vabs(x) > reach), splat(1), splat(0));
        if (!any_above(wanted, splat(0))) continue;
        vd growth;
        const vmatrix m = matrix_from_factors(r->factored, cmake(splat(0), x), 1, 0, &growth);
        if (any_above(wanted * growth, splat(MOST_GROWTH))) return 0;
        store_some_matrices(out + 8 * i, load_at ? behind_load(m, cload(load_at + 2 * i)) : m, wanted);
    }
    return 1;
}

/* n is a multiple of LANES. Returns 0 if digits were lost. */
static int axis_vectors(const smat_response *r, const double *w, const double *load_at, size_t n, double *out)
{
    int sound = 1;
    for (size_t i = 0; i < n; i += LANES) {
        if (!r->sections && (i = coefficient_run_by_degree(r, w, load_at, i, n, out, &sound)) == n)
            break;
        if (r->sizes && !r->sections) sound = 0; /* the slow form below has no guard */
        vd x = load(w + i) * r->inverse_scale;
        vmatrix m = r->sections ? matrix_from_sections(r, cmake(splat(0), x), 1)
                                : matrix_far_out(r, x);
        store_matrices(out + 8 * i, load_at ? behind_load(m, cload(load_at + 2 * i)) : m);
    }
    return sound || (r->factored && mend_axis(r, w, load_at, n, out));
}

static int axis_matrix(const smat_response *r, const double *w, const double *load_at, size_t n,
                       double *out)
{
    const size_t left = n % LANES, whole = n - left;
    int sound = axis_vectors(r, w, load_at, whole, out);
    if (left) {
        double w_buffer[LANES], load_buffer[2 * LANES], out_buffer[8 * LANES];
        sound &= axis_vectors(r, block_in(w + whole, left, LANES, 1, w_buffer),
                              load_at ? block_in(load_at + 2 * whole, left, LANES, 2, load_buffer) : NULL,
                              LANES, out_buffer);
        block_flush(out + 8 * whole, left, LANES, 8, out_buffer);
    }
    return sound;
}
