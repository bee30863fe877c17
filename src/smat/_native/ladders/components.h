/* A real component's pi equivalent: its ohms between the pins, and each pin's siemens to ground.
 * See Sampled and Lumped in _circuits/parts/models.py.
 */
#define LOWEST_HERTZ 1e-30 /* stands for DC */

/* The last sample at or below f, or the first. Frequencies mostly rise, so `hint` is often it. */
INLINE size_t sample_below(const smat_component *c, double f, size_t hint)
{
    const double *near = c->numbers + hint * SMAT_SAMPLE_ENTRIES;
    if (near[0] <= f && hint + 1 < c->samples && f < near[SMAT_SAMPLE_ENTRIES]) return hint;
    size_t low = 0;
    for (size_t left = c->samples; left > 1; left -= left / 2)
        if (c->numbers[(low + left / 2) * SMAT_SAMPLE_ENTRIES] <= f) low += left / 2;
    return low;
}

/* S is interpolated linearly, and held beyond the ends. */
INLINE void sampled_pi(const smat_component *c, vd f, size_t *below, vc *pi)
{
    vc s[3] = {creal_only(0), creal_only(0), creal_only(0)};
    EACH_LANE(i) {
        *below = sample_below(c, LANE(f, i), *below);
        const double *left = c->numbers + *below * SMAT_SAMPLE_ENTRIES;
        const int between = *below + 1 < c->samples && LANE(f, i) > left[0];
        const double *right = between ? left + SMAT_SAMPLE_ENTRIES : left;
        const double share = between ? (LANE(f, i) - left[0]) / (right[0] - left[0]) : 0;
        for (int k = 0; k < 3; k++) {
            LANE(s[k].re, i) = left[2 * k + 1] + (right[2 * k + 1] - left[2 * k + 1]) * share;
            LANE(s[k].im, i) = left[2 * k + 2] + (right[2 * k + 2] - left[2 * k + 2]) * share;
        }
    }
    const vc one = creal_only(1), s11 = s[0], s22 = s[2];
    vc s21 = s[1];
    s21.re = choose(csize(s21) > splat(1e-50), s21.re, splat(1e-50)); /* an exact open */
    vc series = csub(cmul(cadd(one, s11), cadd(one, s22)), cmul(s21, s21));
    series.re += 1e-50; /* an exact short */
    const vc common = cmul(s21, csub(s21, creal_only(2)));
    const vc siemens = cscale(cinverse(series), splat(1.0 / SMAT_SAMPLE_OHMS));
    pi[0] = cmul(cscale(series, splat(SMAT_SAMPLE_OHMS / 2.0)), cinverse(s21));
    pi[1] = cmul(cadd(cmul(csub(one, s11), cadd(one, s22)), common), siemens);
    pi[2] = cmul(cadd(cmul(csub(one, s22), cadd(one, s11)), common), siemens);
}

INLINE vc lumped_ohms(const smat_component *c, vd f)
{
    const double is_coil = c->numbers[0], value = c->numbers[1], loss = c->numbers[2];
    const double ohms = c->numbers[3], skin = c->numbers[4], resonance = c->numbers[5];
    f = vmax(f, splat(LOWEST_HERTZ));
    /* For an inductor, `size` is in ohms and `stray` in siemens; for a capacitor, the reverse. */
    const vd size = f * (6.283185307179586 * value), ratio = f * (1 / resonance);
    const vd stray = ratio * ratio / size, resistance = ohms + skin * vsqrt(f);
    if (!is_coil) return cadd(cinverse(cmake(size * loss, size)), cmake(resistance, stray));
    const vc inner = cmake(size * loss + resistance, size);
    return cmul(inner, cinverse(cmake(1.0 - inner.im * stray + 1e-30, inner.re * stray)));
}

/* Writes a stocked part's SMAT_STOCK_ROWS rows of n. Ohms are times `per_ohm`, and so on. */
static void component_rows(const smat_component *c, const double *f, size_t n, double per_ohm,
                           double per_siemens, double *rows)
{
    size_t below = 0;
    for (size_t at = 0; at < n; at += LANES) {
        double buffer[LANES];
        const vd hertz = load(block_in(f + at, n - at, LANES, 1, buffer));
        vc pi[3] = {creal_only(0), creal_only(0), creal_only(0)};
        if (c->samples) sampled_pi(c, hertz, &below, pi);
        else pi[0] = lumped_ohms(c, hertz);
        for (int k = 0; k < 6; k++) {
            double *to = rows + k * n + at;
            const vd part = k % 2 ? pi[k / 2].im : pi[k / 2].re;
            store(block_out(to, n - at, LANES, buffer), part * (k < 2 ? per_ohm : per_siemens));
            block_flush(to, n - at, LANES, 1, buffer);
        }
    }
    memset(rows + 6 * n, 0, (SMAT_STOCK_ROWS - 6) * n * sizeof(double));
}
