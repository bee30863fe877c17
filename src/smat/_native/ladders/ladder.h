/* A ladder's S-matrix from its chain matrix, rescaled at every arm so that it cannot overflow. */

/* Stands for zero where an arm would be an exact short or open: at DC, or at a trap's resonance. */
#define NEARLY_ZERO 1e-100

INLINE vc arm_immittance(const smat_arm *arm, vd w, vd inverse_w)
{
    vc sum = cmake(arm->fixed + arm->rising[0] * vabs(w) + arm->falling[0] * vabs(inverse_w),
                   arm->rising[1] * w + arm->falling[1] * inverse_w);
    return arm->reciprocal ? cinverse(cmake(sum.re + NEARLY_ZERO, sum.im)) : sum;
}

static void ladder_matrix(const smat_arm *arms, size_t count, const double *w, size_t n,
                          double *out)
{
    double w_buffer[LANES], out_buffer[8 * LANES];
    for (size_t i = 0; i < n; i += LANES) {
        vd x = clamp(load(block_in(w + i, n - i, LANES, 1, w_buffer)), -1e100, 1e100);
        x = choose(vabs(x) < splat(NEARLY_ZERO), splat(NEARLY_ZERO), x);
        vd inverse_x = 1.0 / x, through = splat(2);
        vc a = creal_only(1), b = creal_only(0), c = b, d = a;

        for (const smat_arm *arm = arms; arm < arms + count; arm++) {
            if (arm->place == SMAT_ARM_TRANSFORMER) {
                vd up = splat(arm->fixed), down = splat(1 / arm->fixed);
                a = cscale(a, up), c = cscale(c, up), b = cscale(b, down), d = cscale(d, down);
                continue;
            }
            vc k = arm_immittance(arm, x, inverse_x);
            if (arm->place == SMAT_ARM_SERIES)
                b = cmuladd(a, k, b), d = cmuladd(c, k, d);
            else
                a = cmuladd(b, k, a), c = cmuladd(d, k, c);
            vd shrink = 1.0 / vmax(vmax(csize(a), csize(b)), vmax(csize(c), csize(d)));
            a = cscale(a, shrink), b = cscale(b, shrink);
            c = cscale(c, shrink), d = cscale(d, shrink);
            through *= shrink;
        }
        vc inverse = cinverse(cadd(cadd(a, b), cadd(c, d)));
        vc outer = csub(a, d), inner = csub(b, c);
        store_matrices(block_out(out + 8 * i, n - i, LANES, out_buffer),
                       reciprocal_matrix(cmul(cadd(inner, outer), inverse),
                                         cscale(inverse, through),
                                         cmul(csub(inner, outer), inverse)));
        block_flush(out + 8 * i, n - i, LANES, 8, out_buffer);
    }
}
