/* A measured component's pi equivalent: its ohms between the pins, and each pin's siemens to ground.
 *
 * A sample is hertz, then S11, S21 and S22 at `ohms`. S is interpolated linearly, and held beyond
 * the ends.
 */
#define SAMPLE_ENTRIES 7

/* The last sample at or below f, or the first. Frequencies mostly rise, so `hint` is often it. */
INLINE size_t sample_below(const double *samples, size_t count, double f, size_t hint)
{
    const double *near = samples + hint * SAMPLE_ENTRIES;
    if (near[0] <= f && hint + 1 < count && f < near[SAMPLE_ENTRIES]) return hint;
    size_t low = 0;
    for (size_t left = count; left > 1; left -= left / 2)
        if (samples[(low + left / 2) * SAMPLE_ENTRIES] <= f) low += left / 2;
    return low;
}

/* `pi` gets three rows of n complex numbers, `stride` doubles apart. */
static void sampled_pi(const double *samples, size_t count, const double *f, size_t n, double ohms,
                       double *pi, size_t stride)
{
    size_t below = 0;
    for (size_t at = 0; at < n; at += LANES) {
        double entries[SAMPLE_ENTRIES][LANES], buffer[2 * LANES];
        EACH_LANE(i) {
            const double hertz = f[at + i < n ? at + i : at];
            below = sample_below(samples, count, hertz, below);
            const double *left = samples + below * SAMPLE_ENTRIES;
            const int between = below + 1 < count && hertz > left[0];
            const double *right = between ? left + SAMPLE_ENTRIES : left;
            const double share = between ? (hertz - left[0]) / (right[0] - left[0]) : 0;
            for (int k = 1; k < SAMPLE_ENTRIES; k++)
                entries[k][i] = left[k] + (right[k] - left[k]) * share;
        }
        const vc one = creal_only(1);
        const vc s11 = cmake(load(entries[1]), load(entries[2]));
        const vc s22 = cmake(load(entries[5]), load(entries[6]));
        vc s21 = cmake(load(entries[3]), load(entries[4]));
        s21.re = choose(csize(s21) > splat(1e-50), s21.re, splat(1e-50)); /* an exact open */
        vc series = csub(cmul(cadd(one, s11), cadd(one, s22)), cmul(s21, s21));
        series.re += 1e-50; /* an exact short */
        const vc common = cmul(s21, csub(s21, creal_only(2)));
        const vc siemens = cscale(cinverse(series), splat(1 / ohms));
        const vc found[3] = {
            cmul(cscale(series, splat(ohms / 2)), cinverse(s21)),
            cmul(cadd(cmul(csub(one, s11), cadd(one, s22)), common), siemens),
            cmul(cadd(cmul(csub(one, s22), cadd(one, s11)), common), siemens)};
        for (int k = 0; k < 3; k++) {
            double *to = pi + k * stride + 2 * at;
            cstore(block_out(to, n - at, LANES, buffer), found[k]);
            block_flush(to, n - at, LANES, 2, buffer);
        }
    }
}
