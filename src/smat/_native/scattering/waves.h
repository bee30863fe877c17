/* Power waves from one pair of terminations to another (section 1.2, in either direction).
 *
 * At each port a' = k (p a + q b) and b' = k (q* a + p* b), with p = old* + new,
 * q = old - new and k = 1 / (2 sqrt(Re old Re new)). So S' = K (Q* + P* S)(P + Q S)^-1 K^-1.
 */
static void renormalize(const double *matrices, const double *const z[4], const size_t step[4],
                        size_t n, double *out)
{
    double in_buffer[8 * LANES], z_buffer[2 * LANES], out_buffer[8 * LANES];
    for (size_t i = 0; i < n; i += LANES) {
        vc port[4], p[2], q[2];
        vd root[2];
        for (int k = 0; k < 4; k++)
            port[k] = step[k] ? cload(block_in(z[k] + 2 * i, n - i, LANES, 2, z_buffer))
                              : cgather(z[k], 0);
        for (int k = 0; k < 2; k++) {
            root[k] = vsqrt(port[k].re * port[k + 2].re);
            vd scale = 0.5 / root[k];
            p[k] = cscale(cadd(cconj(port[k]), port[k + 2]), scale);
            q[k] = cscale(csub(port[k], port[k + 2]), scale);
        }
        const double *in = block_in(matrices + 8 * i, n - i, LANES, 8, in_buffer);
        vc s11 = cgather(in, 8), s12 = cgather(in + 2, 8);
        vc s21 = cgather(in + 4, 8), s22 = cgather(in + 6, 8);

        /* With k taken into p and q, |p|^2 - |q|^2 = 1, which leaves S12 and S21 bare. */
        vc loop = cmul(s12, s21);
        vc d1 = cmuladd(q[0], s11, p[0]), d2 = cmuladd(q[1], s22, p[1]);
        vc n1 = cmuladd(cconj(p[0]), s11, cconj(q[0])), n2 = cmuladd(cconj(p[1]), s22, cconj(q[1]));
        vc inverse = cinverse(csub(cmul(d1, d2), cmul(cmul(q[0], q[1]), loop)));
        vmatrix m = {
            cmul(csub(cmul(n1, d2), cmul(cmul(cconj(p[0]), q[1]), loop)), inverse),
            cmul(s21, inverse),
            cmul(csub(cmul(n2, d1), cmul(cmul(cconj(p[1]), q[0]), loop)), inverse),
        };
        double *to = block_out(out + 8 * i, n - i, LANES, out_buffer);
        store_full_matrices(to, (full_matrix){m.s11, cmul(s12, inverse), m.s21, m.s22});
        block_flush(out + 8 * i, n - i, LANES, 8, out_buffer);
    }
}
