/* The real-frequency objective: the variables are the coefficients of h, and f = s^dc_zeros.
 *
 * With reflections S (source) and L (load), 1/gain = |E|^2 / (|f|^2 (1 - |S|^2)(1 - |L|^2)),
 * where E = g - S h + sigma L (h* - S g*).
 */

/* Where f leaves an end coefficient of g to h alone, a zero there would drop g's degree or put
 * a root on the axis. This is the smallest size that such a coefficient is given. */
#define SMALLEST_END 1e-12

typedef struct {
    double h[SMAT_MAX_VARIABLES], g[SMAT_MAX_VARIABLES]; /* lowest power first */
    double g_by_h[SMAT_MAX_VARIABLES][SMAT_MAX_VARIABLES];
} belevitch;

static int complete_polynomials(const smat_objective *o, const double *x, int derivatives,
                                belevitch *p)
{
    const int degree = o->variables - 1;
    double f[SMAT_MAX_VARIABLES] = {0};
    f[o->dc_zeros] = 1, p->h[0] = 0;
    for (int k = 0; k <= degree; k++) {
        p->h[k] = x[degree - k];
        if ((k == 0 || k == degree) && !f[k] && fabs(p->h[k]) < SMALLEST_END)
            p->h[k] = copysign(SMALLEST_END, p->h[k]);
    }
    if (!smat_spectral_factor(p->h, f, degree, p->g)) return 0;
    /* From g g* = h h* + f f*: the even part of g* dg is that of h* dh. */
    for (int k = 0; derivatives && k <= degree; k++) {
        double even[SMAT_MAX_VARIABLES] = {0};
        for (int j = k % 2; j <= degree; j += 2) even[(j + k) / 2] = j % 2 ? -p->h[j] : p->h[j];
        if (!smat_solve_even(p->g, degree, even, p->g_by_h[k])) return 0;
    }
    return 1;
}

INLINE vc on_axis(const double *c, int degree, vd w)
{
    vc value = creal_only(0);
    for (int k = degree; k >= 0; k--) value = cmake(c[k] - value.im * w, value.re * w);
    return value;
}

static void evaluate_polynomial(const smat_objective *o, const double *x,
                                const smat_results *results)
{
    const int degree = o->variables - 1, for_norm = results->norm != NULL;
    const int derivatives = for_norm ? results->gradient != NULL : results->jacobian != NULL;
    const vd sigma = splat(o->dc_zeros % 2 ? -1 : 1);
    belevitch p;
    tally sums;

    if (!complete_polynomials(o, x, derivatives, &p))
        for (int k = 0; k <= degree; k++) { /* reported like any other overflow */
            p.g[k] = NAN;
            for (int j = 0; j <= degree; j++) p.g_by_h[k][j] = 0;
        }
    tally_start(&sums, o);

    for (size_t at = 0; at < o->points; at += BLOCK) {
        vd w[UNROLL], loss[UNROLL], weight[UNROLL];
        vc source[UNROLL], load_side[UNROLL], e[UNROLL];
        EACH_VECTOR(u) {
            w[u] = row(o, SMAT_ROW_W, at + u * LANES);
            source[u] = complex_row(o, SMAT_ROW_SOURCE, at + u * LANES);
            load_side[u] = cscale(complex_row(o, SMAT_ROW_LOAD, at + u * LANES), sigma);
            vc g = on_axis(p.g, degree, w[u]), h = on_axis(p.h, degree, w[u]);
            e[u] = cmuladd(load_side[u], csub(cconj(h), cmul(source[u], cconj(g))),
                           csub(g, cmul(source[u], h)));
            vd inverse_power = 1.0 / row(o, SMAT_ROW_POWER, at + u * LANES);
            /* Where h is so large that rounding has swamped f, g is not to be trusted. */
            vd f_norm = splat(1);
            for (int k = 0; k < o->dc_zeros; k++) f_norm *= w[u] * w[u];
            vmask lossless = vabs(cnorm(g) - cnorm(h) - f_norm) <= 1e-8 * cnorm(g);
            loss[u] = choose(lossless, cnorm(e[u]) * inverse_power, splat(HUGE_VAL));
            e[u] = cscale(cconj(e[u]), 2.0 * inverse_power);
        }
        tally_losses(&sums, o, results, for_norm, at, loss, weight);
        if (!derivatives) continue;

        /* The result moves by Re(by_g dg + by_h dh), with dg and dh the values at jw. */
        vc by_g[UNROLL], by_h[UNROLL];
        EACH_VECTOR(u) {
            vc seed = cscale(e[u], weight[u]), mirrored = cmul(seed, load_side[u]);
            by_g[u] = csub(seed, cconj(cmul(mirrored, source[u])));
            by_h[u] = csub(cconj(mirrored), cmul(seed, source[u]));
        }
        for (int k = 0; k <= degree; k++) {
            vd slope[UNROLL];
            EACH_VECTOR(u) {
                slope[u] = by_h[u].re + cmul(by_g[u], on_axis(p.g_by_h[k], degree, w[u])).re;
                by_h[u] = cmake(-by_h[u].im * w[u], by_h[u].re * w[u]);
            }
            tally_slopes(&sums, o, results, for_norm, at, degree - k, splat(1), slope);
        }
    }
    tally_finish(&sums, o, results);
}
