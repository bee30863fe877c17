/* Even and odd parts of a polynomial: two Horner chains in s^2. */

/* Two vectors at a time, so that one's chains hide the latency of the other's. */
#define PAIR(u) for (int u = 0; u < 2; u++)

/* n is a multiple of 2 LANES. Lanes are independent, so they may stand in any order: this takes
 * the one that needs the cheapest shuffles. */
static void even_odd_blocks(const double *c, size_t terms, const double *s, size_t n,
                            double *restrict even, double *restrict odd)
{
    /* An odd count of terms starts the odd chain from an implied zero. */
    const size_t first = 2 - terms % 2;
    const double odd_lead = terms % 2 ? 0 : c[0], even_lead = c[first - 1];
    for (size_t i = 0; i < 2 * n; i += 4 * LANES) {
        vc x[2], square[2], m[2], q[2];
        PAIR(u) {
            x[u] = cload_shuffled(s + i + 2 * LANES * u);
            square[u] = cmake((x[u].re - x[u].im) * (x[u].re + x[u].im), 2.0 * x[u].re * x[u].im);
            m[u] = creal_only(even_lead), q[u] = creal_only(odd_lead);
            if (first == terms) continue;
            q[u] = cmake(odd_lead * square[u].re + c[first], odd_lead * square[u].im);
            m[u] = cmake(even_lead * square[u].re + c[first + 1], even_lead * square[u].im);
        }
        for (size_t k = first + 2; k < terms; k += 2) PAIR(u) {
            q[u] = cmuladd(q[u], square[u], creal_only(c[k]));
            m[u] = cmuladd(m[u], square[u], creal_only(c[k + 1]));
        }
        PAIR(u) cstore_shuffled(even + i + 2 * LANES * u, m[u]);
        PAIR(u) cstore_shuffled(odd + i + 2 * LANES * u, cmul(q[u], x[u]));
    }
}

static void even_odd(const double *c, size_t terms, const double *s, size_t n, double *even,
                     double *odd)
{
    const size_t left = n % (2 * LANES), whole = n - left;
    double s_buffer[4 * LANES], even_buffer[4 * LANES], odd_buffer[4 * LANES];
    even_odd_blocks(c, terms, s, whole, even, odd);
    if (!left) return;
    even_odd_blocks(c, terms, block_in(s + 2 * whole, left, 2 * LANES, 2, s_buffer), 2 * LANES,
                   even_buffer, odd_buffer);
    block_flush(even + 2 * whole, left, 2 * LANES, 2, even_buffer);
    block_flush(odd + 2 * whole, left, 2 * LANES, 2, odd_buffer);
}
