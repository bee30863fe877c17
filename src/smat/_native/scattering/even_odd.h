/* Even and odd parts of a polynomial: two Horner chains in s^2. */
static void even_odd(const double *c, size_t terms, const double *s, size_t n, double *even,
                     double *odd)
{
    double s_buffer[2 * LANES], even_buffer[2 * LANES], odd_buffer[2 * LANES];
    /* An odd count of terms starts the odd chain from an implied zero. */
    const size_t first = 2 - terms % 2;
    const double odd_lead = terms % 2 ? 0 : c[0], even_lead = c[first - 1];

    for (size_t i = 0; i < n; i += LANES) {
        vc x = cload(block_in(s + 2 * i, n - i, LANES, 2, s_buffer));
        vc m = creal_only(even_lead), q = creal_only(odd_lead);
        if (any_above(vabs(x.re), splat(0))) {
            vc square = cmake((x.re - x.im) * (x.re + x.im), 2.0 * x.re * x.im);
            for (size_t k = first; k < terms; k += 2) {
                q = cmuladd(q, square, creal_only(c[k]));
                m = cmuladd(m, square, creal_only(c[k + 1]));
            }
            q = cmul(q, x);
        } else {
            /* x.re is 0 or NaN here; adding it passes a NaN on. */
            vd square = x.re - x.im * x.im;
            for (size_t k = first; k < terms; k += 2) {
                q.re = q.re * square + c[k];
                m.re = m.re * square + c[k + 1];
            }
            q = cmake(x.re, q.re * x.im);
        }
        cstore(block_out(even + 2 * i, n - i, LANES, even_buffer), m);
        cstore(block_out(odd + 2 * i, n - i, LANES, odd_buffer), q);
        block_flush(even + 2 * i, n - i, LANES, 2, even_buffer);
        block_flush(odd + 2 * i, n - i, LANES, 2, odd_buffer);
    }
}
