/* The real-frequency objective: the variables are the coefficients of h, and f = s^dc_zeros.
 *
 * With reflections S (source) and L (load), 1/gain = |E|^2 / (|f|^2 (1 - |S|^2)(1 - |L|^2)),
 * where E = g - S h + sigma L (h* - S g*).
 *
 * g is first found as coefficients. Where those lose their digits, as they do in a narrow band, the
 * objective starts again from the roots of g, which takes some tens of times as long.
 */

/* Where f leaves an end coefficient of g to h alone, a zero there would drop g's degree or put
 * a root on the axis. This is the smallest size that such a coefficient is given. */
#define SMALLEST_END 1e-12
/* The coefficients serve while |g|^2 - |h|^2 - |f|^2 stays below this share of |g| |E|. */
#define LOSSLESS_SHARE 1e-10

/* The lowest powers come first. */
typedef struct {
    double h[SMAT_MAX_ROOTS], g[SMAT_MAX_ROOTS];
    smat_roots poles;
    /* For each coefficient of h, the derivatives of g's coefficients, or those of its roots */
    union {
        double of_g[SMAT_MAX_ROOTS][SMAT_MAX_ROOTS];
        smat_roots of_poles[SMAT_MAX_ROOTS];
    } by_h;
} belevitch;

static void set_numerator(const smat_objective *o, const double *x, belevitch *p)
{
    const int degree = o->variables - 1;
    p->h[0] = 0;
    for (int k = 0; k <= degree; k++) {
        p->h[k] = x[degree - k];
        if ((k == 0 || k == degree) && k != o->dc_zeros && fabs(p->h[k]) < SMALLEST_END)
            p->h[k] = copysign(SMALLEST_END, p->h[k]);
    }
}

static int complete_by_coefficients(const smat_objective *o, int derivatives, belevitch *p)
{
    const int degree = o->variables - 1;
    double f[SMAT_MAX_ROOTS] = {0};
    f[o->dc_zeros] = 1;
    if (!smat_spectral_factor(p->h, f, degree, p->g)) return 0;
    /* From g g* = h h* + f f*: the even part of g* dg is that of h* dh. */
    for (int k = 0; derivatives && k <= degree; k++) {
        double even[SMAT_MAX_ROOTS] = {0};
        for (int j = k % 2; j <= degree; j += 2) even[(j + k) / 2] = j % 2 ? -p->h[j] : p->h[j];
        if (!smat_solve_even(p->g, degree, even, p->by_h.of_g[k])) return 0;
    }
    return 1;
}

static void complete_by_poles(const smat_objective *o, int derivatives, belevitch *p)
{
    const int degree = o->variables - 1;
    const smat_spectrum spectrum = {
        .a = p->h, .b = p->h, .a_degree = degree, .b_degree = degree, .constant = 1, .power = o->dc_zeros};
    if (!smat_spectral_poles(p->h, degree, o->dc_zeros, &p->poles))
        for (int k = 0; k < degree; k++) p->poles.re[k] = NAN; /* This is reported like any overflow. */
    /* A root s of P = h h* + f f* moves by -(s^k h(-s) + (-s)^k h(s)) / P'(s) for a change in h[k]. */
    for (int first = 0; derivatives && first < degree; first += LANES) {
        const vc s = roots_from(&p->poles, first);
        const spectrum_values at = spectrum_at(&spectrum, s, 1);
        vc factor = cscale(cinverse(at.slope), splat(-1));
        for (int k = 0; k <= degree; k++, factor = cmul(factor, s)) {
            const vc move = cmul(factor, k % 2 ? csub(at.a.star, at.a.at) : cadd(at.a.star, at.a.at));
            store(p->by_h.of_poles[k].re + first, move.re), store(p->by_h.of_poles[k].im + first, move.im);
        }
    }
}

INLINE vc on_axis(const double *c, int degree, vd w)
{
    vc value = creal_only(0);
    for (int k = degree; k >= 0; k--) value = cmake(c[k] - value.im * w, value.re * w);
    return value;
}

/* Returns g at jw, with the phase that its roots give, and the squared size `norm`. */
INLINE vc from_poles(const smat_roots *poles, int degree, vd w, vd norm)
{
    vc value = creal_only(1);
    for (int k = 0; k < degree; k++) value = cmul(value, csub(cmake(splat(0), w), one_root(poles, k)));
    return cscale(value, vsqrt(norm / cnorm(value)));
}

/* Returns the derivative of log g at jw by h[k]. `inverse_gaps` has 1 / (jw - pole) for each pole. */
INLINE vc log_slope_from_poles(const smat_objective *o, const belevitch *p, int k, const vc *inverse_gaps)
{
    const int degree = o->variables - 1;
    const double lead = p->h[degree];
    vc slope = creal_only(k == degree ? lead / (lead * lead + (o->dc_zeros == degree)) : 0);
    for (int j = 0; j < degree; j++) slope = csub(slope, cmul(one_root(&p->by_h.of_poles[k], j), inverse_gaps[j]));
    return slope;
}

/* Returns 0, with the results unfinished, if the coefficients of g have lost their digits. */
INLINE int polynomial_results(const smat_objective *o, const belevitch *p, const smat_results *results,
                              int derivatives, int by_poles)
{
    const int degree = o->variables - 1, for_norm = results->norm != NULL;
    const vd sigma = splat(o->dc_zeros % 2 ? -1 : 1);
    tally sums;
    tally_start(&sums, o);

    for (size_t at = 0; at < o->points; at += BLOCK) {
        vd w[UNROLL], loss[UNROLL], weight[UNROLL];
        vc source[UNROLL], load_side[UNROLL], g[UNROLL], e[UNROLL];
        EACH_VECTOR(u) {
            w[u] = row(o, SMAT_ROW_W, at + u * LANES);
            source[u] = complex_row(o, SMAT_ROW_SOURCE, at + u * LANES);
            load_side[u] = cscale(complex_row(o, SMAT_ROW_LOAD, at + u * LANES), sigma);
            const vc h = by_poles ? compensated_horner(p->h, degree, cmake(splat(0), w[u]))
                                  : on_axis(p->h, degree, w[u]);
            vd f_norm = splat(1);
            for (int k = 0; k < o->dc_zeros; k++) f_norm *= w[u] * w[u];
            const vd g_norm = cnorm(h) + f_norm;
            g[u] = by_poles ? from_poles(&p->poles, degree, w[u], g_norm) : on_axis(p->g, degree, w[u]);
            e[u] = cmuladd(load_side[u], csub(cconj(h), cmul(source[u], cconj(g[u]))),
                           csub(g[u], cmul(source[u], h)));
            const vd miss = (cnorm(g[u]) - g_norm) * (1 / LOSSLESS_SHARE);
            if (!by_poles && any_above(miss * miss, g_norm * cnorm(e[u]))) return 0;
            const vd inverse_power = 1.0 / row(o, SMAT_ROW_POWER, at + u * LANES);
            loss[u] = vmin(cnorm(e[u]) * inverse_power, splat(HUGE_VAL)); /* NaN is overflow */
            e[u] = cscale(cconj(e[u]), 2.0 * inverse_power);
        }
        tally_losses(&sums, o, results, for_norm, at, loss, weight);
        if (!derivatives) continue;

        /* The result moves by Re(by_g dg + by_h dh), with dg and dh the values at jw. */
        vc by_g[UNROLL], by_h[UNROLL], inverse_gaps[UNROLL][SMAT_MAX_ROOTS];
        EACH_VECTOR(u) {
            vc seed = cscale(e[u], weight[u]), mirrored = cmul(seed, load_side[u]);
            by_g[u] = csub(seed, cconj(cmul(mirrored, source[u])));
            by_h[u] = csub(cconj(mirrored), cmul(seed, source[u]));
            for (int k = 0; by_poles && k < degree; k++)
                inverse_gaps[u][k] = cinverse(csub(cmake(splat(0), w[u]), one_root(&p->poles, k)));
        }
        for (int k = 0; k <= degree; k++) {
            vd slope[UNROLL];
            EACH_VECTOR(u) {
                const vc g_slope = by_poles ? cmul(g[u], log_slope_from_poles(o, p, k, inverse_gaps[u]))
                                            : on_axis(p->by_h.of_g[k], degree, w[u]);
                slope[u] = by_h[u].re + cmul(by_g[u], g_slope).re;
                by_h[u] = cmake(-by_h[u].im * w[u], by_h[u].re * w[u]);
            }
            tally_slopes(&sums, o, results, for_norm, at, degree - k, splat(1), slope);
        }
    }
    tally_finish(&sums, o, results);
    return 1;
}

OWN_FRAME void results_by_poles(const smat_objective *o, belevitch *p, const smat_results *results, int derivatives)
{
    complete_by_poles(o, derivatives, p);
    polynomial_results(o, p, results, derivatives, 1);
}

OWN_FRAME void evaluate_polynomial(const smat_objective *o, const double *x, const smat_results *results)
{
    const int derivatives = results->norm ? results->gradient != NULL : results->jacobian != NULL;
    belevitch p;
    set_numerator(o, x, &p);
    if (!complete_by_coefficients(o, derivatives, &p) || !polynomial_results(o, &p, results, derivatives, 0))
        results_by_poles(o, &p, results, derivatives);
}
