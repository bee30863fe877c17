/* Conversions that take one value or one matrix at a time. Each returns 0 if any input is not finite, or
 * has no result; the caller then finds out which. */

typedef struct {
    vc s11, s12, s21, s22;
} full_matrix;

INLINE full_matrix load_matrices(const double *p)
{
    return (full_matrix){cgather(p, 8), cgather(p + 2, 8), cgather(p + 4, 8), cgather(p + 6, 8)};
}

/* Unlike those of store_matrices, these need not be reciprocal. */
INLINE void store_full_matrices(double *p, full_matrix m)
{
    store_matrices(p, (vmatrix){m.s11, m.s21, m.s22});
    EACH_LANE(k) p[8 * k + 2] = LANE(m.s12.re, k), p[8 * k + 3] = LANE(m.s12.im, k);
}

/* This is 0 in each lane where `a` is finite, and otherwise NaN. */
INLINE vd nan_unless_finite(vc a) { return a.re * 0.0 + a.im * 0.0; }
INLINE vd nan_unless(vmask holds) { return choose(holds, splat(0), splat(NAN)); }

/* Eq. (4) */
INLINE full_matrix s_from_z(full_matrix z, double z0, vd *fault)
{
    const vd siemens = splat(1 / z0);
    const vc one = creal_only(1), z11 = cscale(z.s11, siemens), z22 = cscale(z.s22, siemens);
    const vc z12 = cscale(z.s12, siemens), z21 = cscale(z.s21, siemens), loop = cmul(z12, z21);
    const vc inverse = wide_inverse(csub(cmul(cadd(z11, one), cadd(z22, one)), loop));
    *fault += nan_unless_finite(inverse);
    return (full_matrix){cmul(csub(cmul(csub(z11, one), cadd(z22, one)), loop), inverse), cmul(cadd(z12, z12), inverse),
                         cmul(cadd(z21, z21), inverse), cmul(csub(cmul(cadd(z11, one), csub(z22, one)), loop), inverse)};
}

/* A two-port whose stability is within this of the limit has no unique simultaneous match. */
#define LEAST_STABILITY 1e-12

INLINE vc matched_termination(vc near, vc far, vc determinant, vd root)
{
    const vd b = 1.0 + cnorm(near) - cnorm(far) - cnorm(determinant);
    return cscale(cconj(csub(near, cmul(determinant, cconj(far)))), 2.0 / (b + root));
}

INLINE full_matrix to_nonstandard(full_matrix s, vd *fault)
{
    const vc product = cmul(s.s12, s.s21), determinant = csub(cmul(s.s11, s.s22), product);
    const vd rollett = 1.0 - cnorm(s.s11) - cnorm(s.s22) + cnorm(determinant), loop = 2.0 * vsqrt(cnorm(product));
    *fault += nan_unless((rollett - loop > splat(LEAST_STABILITY)) & (cnorm(determinant) < splat(1)));
    const vd root = vsqrt(vmax((rollett - loop) * (rollett + loop), splat(0)));
    return (full_matrix){matched_termination(s.s11, s.s22, determinant, root), s.s12, s.s21,
                         matched_termination(s.s22, s.s11, determinant, root)};
}

/* Returns the square root in the right half-plane. */
INLINE vc square_root(vc a)
{
    const vd larger = vsqrt((vsqrt(cnorm(a)) + vabs(a.re)) * 0.5), smaller = a.im / vmax(larger + larger, splat(1e-300));
    const vd signed_larger = choose(a.im < splat(0), -larger, larger);
    return blended(a.re >= splat(0), cmake(larger, smaller), cmake(vabs(smaller), signed_larger));
}

INLINE full_matrix from_nonstandard(full_matrix p, vd *fault)
{
    const vd a = 1.0 - cnorm(p.s11), b = 1.0 - cnorm(p.s22), scale = 1.0 / (a * b);
    const vc one = creal_only(1), loop = cmul(p.s12, p.s21);
    *fault += nan_unless((a > splat(0)) & (b > splat(0))) + nan_unless_finite(loop);
    const vc root = square_root(cadd(one, cscale(cmul(loop, cmul(p.s11, p.s22)), 4.0 * scale)));
    const vc share = cmul(loop, cscale(cinverse(cadd(one, root)), 2.0 * scale));
    return (full_matrix){csub(cconj(p.s11), cscale(cmul(share, p.s22), a)), p.s12, p.s21,
                         csub(cconj(p.s22), cscale(cmul(share, p.s11), b))};
}

static int convert_matrices(int conversion, const double *matrices, double z0, size_t n, double *out)
{
    double in_buffer[8 * LANES], out_buffer[8 * LANES];
    vd fault = splat(0);
    for (size_t i = 0; i < n; i += LANES) {
        full_matrix m = load_matrices(block_in(matrices + 8 * i, n - i, LANES, 8, in_buffer));
        if (conversion == SMAT_Z_TO_S) m = s_from_z(m, z0, &fault);
        else if (conversion == SMAT_TO_NONSTANDARD) m = to_nonstandard(m, &fault);
        else m = from_nonstandard(m, &fault);
        store_full_matrices(block_out(out + 8 * i, n - i, LANES, out_buffer), m);
        block_flush(out + 8 * i, n - i, LANES, 8, out_buffer);
    }
    return lane_sum(fault) == 0;
}

static int reflections(const double *z, double z0, size_t n, double *out)
{
    double in_buffer[2 * LANES], out_buffer[2 * LANES];
    vd fault = splat(0);
    for (size_t i = 0; i < n; i += LANES) {
        const vc ohms = cload(block_in(z + 2 * i, n - i, LANES, 2, in_buffer));
        /* This is Smith's division, which is exact for an open, a short and a real ratio. */
        const vc top = csub(ohms, creal_only(z0)), bottom = cadd(ohms, creal_only(z0));
        const vmask is_flat = vabs(bottom.re) >= vabs(bottom.im);
        const vc p = blended(is_flat, top, cmake(top.im, -top.re)), q = blended(is_flat, bottom, cmake(bottom.im, -bottom.re));
        const vd slope = q.im / q.re, divisor = q.re + q.im * slope;
        const vc gamma = cmake((p.re + p.im * slope) / divisor, (p.im - p.re * slope) / divisor);
        fault += nan_unless_finite(gamma) + nan_unless_finite(ohms);
        cstore(block_out(out + 2 * i, n - i, LANES, out_buffer), gamma);
        block_flush(out + 2 * i, n - i, LANES, 2, out_buffer);
    }
    return lane_sum(fault) == 0;
}

/* An EMF below this means a resonance between lossless ends, which passes no power. */
#define RESONANT 1e-150

/* Gives the transducer gain of reciprocal two-ports between a source and a load and, if `reflection` is
 * not NULL, the power-wave reflection at the source. `ends` are their ohms; a step of 0 repeats one. */
static int terminate(const double *matrices, double z0, const double *const ends[2], const size_t step[2], size_t n,
                     double *gain, double *reflection)
{
    double in_buffer[8 * LANES], z_buffer[2 * LANES], out_buffer[2 * LANES];
    vd fault = splat(0);
    for (size_t i = 0; i < n; i += LANES) {
        const double *in = block_in(matrices + 8 * i, n - i, LANES, 8, in_buffer);
        const vc s11 = cgather(in, 8), s21 = cgather(in + 4, 8), s22 = cgather(in + 6, 8);
        vc gamma[2], turn = creal_only(1);
        vd absorbed = splat(1);
        for (int k = 1; k >= 0; k--) {
            vc z = step[k] ? cload(block_in(ends[k] + 2 * i, n - i, LANES, 2, z_buffer)) : cgather(ends[k], 0);
            fault += nan_unless_finite(z) + nan_unless(z.re >= splat(0));
            const vc sum = cadd(z, creal_only(z0)), inverse = wide_inverse(sum);
            gamma[k] = cmul(csub(z, creal_only(z0)), inverse), turn = cmul(cconj(sum), inverse);
            absorbed *= 4.0 * z0 * z.re * cnorm(inverse); /* This keeps its digits where |gamma| is nearly 1. */
        }
        const vc behind = csub(creal_only(1), cmul(s22, gamma[1]));
        const vc returned = cmuladd(s11, behind, cmul(cmul(s21, s21), gamma[1]));
        vc emf = csub(behind, cmul(gamma[0], returned));
        emf = blended(csize(emf) < splat(RESONANT), creal_only(1), emf);
        const vd scale = 1.0 / cnorm(emf);
        store(block_out(gain + i, n - i, LANES, out_buffer), vmin(splat(1), cnorm(s21) * scale * absorbed));
        block_flush(gain + i, n - i, LANES, 1, out_buffer);
        if (!reflection) continue;
        const vc wave = cmul(turn, csub(returned, cmul(cconj(gamma[0]), behind)));
        cstore(block_out(reflection + 2 * i, n - i, LANES, out_buffer), cmul(wave, cscale(cconj(emf), scale)));
        block_flush(reflection + 2 * i, n - i, LANES, 2, out_buffer);
    }
    return lane_sum(fault) == 0;
}
