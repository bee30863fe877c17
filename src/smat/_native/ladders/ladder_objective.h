/* A ladder's loss and its derivatives, fused.
 *
 * Voltage and current are carried from the load to the source, where the EMF E gives
 * 1/gain = |E|^2. E is linear in each arm's immittance, so one adjoint walk back to the load
 * yields every derivative.
 */

/* Ideal lumped parts before one load take this fused walk; all else takes that of rows.h. */
INLINE int is_plain(const smat_objective *o)
{
    smat_code all = 0;
    for (int k = 0; k < o->variables; k++) all |= o->codes[k];
    return all <= SMAT_TRANSFORMER && o->goal == SMAT_GAIN && !o->stiffness && !o->via && !o->pad &&
           !o->balanced;
}

INLINE int is_lossy(const smat_objective *o)
{
    return o->inductor_loss != 0 || o->capacitor_loss != 0;
}

/* The power of variable k's value, and of w, in its immittance. */
INLINE double exponent_of(const smat_objective *o, int k)
{
    const int code = o->codes[k];
    const int falls = code == SMAT_SERIES_C || code == SMAT_SHUNT_L || code == SMAT_SERIES_TRAP ||
                      (code == SMAT_TRAP_C && o->codes[k - 1] == SMAT_SHUNT_TRAP);
    return falls ? -1 : 1;
}

/* `power` is variable k's value, raised to exponent_of(o, k). */
INLINE term term_of(const smat_objective *o, int k, vd power, int lossy)
{
    return lumped_term(o, (int)o->codes[k], exponent_of(o, k), power, lossy);
}

INLINE vc term_at(const term *t, size_t at)
{
    vd basis = load(t->basis + at);
    return cmake(t->re * basis, t->im * basis);
}

INLINE vc trap_at(const term *t, size_t at, int lossy)
{
    vc sum = cadd(term_at(t, at), term_at(t + 1, at));
    return lossy ? cinverse(sum) : cmake(splat(0), -1.0 / sum.im);
}

/* to + k from, where k is imaginary unless the parts are lossy. */
INLINE vc add_drop(vc to, vc k, vc from, int lossy)
{
    if (lossy) return cmuladd(k, from, to);
    return cmake(to.re - k.im * from.im, to.im + k.im * from.re);
}

/* One arm, either way round: a series arm adds to the voltage, a shunt arm to the current. */
INLINE void walk_arm(const term *t, int trap, int lossy, size_t at, vc changed[UNROLL],
                     const vc through[UNROLL], vc kept[UNROLL], vc immittance[UNROLL])
{
    EACH_VECTOR(u) {
        vc k = trap ? trap_at(t, at + u * LANES, lossy) : term_at(t, at + u * LANES);
        if (trap) immittance[u] = k;
        kept[u] = through[u];
        changed[u] = add_drop(changed[u], k, through[u], lossy);
    }
}

typedef struct {
    tally *tally;
    const smat_objective *objective;
    const smat_results *results;
    int for_norm, lossy;
    size_t at;
} sink;

/* Re(sensitivity * d term / dx), twice, is the derivative of |E|^2. */
INLINE void emit_term(sink to, int k, const term *t, const vc sensitivity[UNROLL])
{
    vd slope[UNROLL];
    EACH_VECTOR(u) {
        vd basis = load(t->basis + to.at + u * LANES);
        slope[u] = basis * (to.lossy ? t->re * sensitivity[u].re - t->im * sensitivity[u].im
                                     : sensitivity[u].im);
    }
    tally_slopes(to.tally, to.objective, to.results, to.for_norm, to.at, k,
                 to.lossy ? splat(t->exponent) : -t->exponent * t->im, slope);
}

INLINE void walk_arm_back(sink to, int k, const term *t, int trap, const vc through[UNROLL],
                          vc changed[UNROLL], const vc kept[UNROLL], const vc immittance[UNROLL])
{
    vc sensitivity[UNROLL];
    EACH_VECTOR(u) {
        vc arm = trap ? immittance[u] : term_at(t, to.at + u * LANES);
        changed[u] = add_drop(changed[u], arm, through[u], to.lossy);
        sensitivity[u] = cmul(through[u], kept[u]);
        if (trap && to.lossy)
            sensitivity[u] = cmul(sensitivity[u], cscale(cmul(arm, arm), splat(-1)));
        else if (trap)
            sensitivity[u] = cscale(sensitivity[u], arm.im * arm.im);
    }
    emit_term(to, k, t, sensitivity);
    if (trap) emit_term(to, k + 1, t + 1, sensitivity);
}

INLINE void walk_ladder(const smat_objective *o, const term *terms, tally *sums,
                        const smat_results *results, int for_norm, int derivatives, int lossy)
{
    const int count = o->variables;
    const smat_code *codes = o->codes;
    vc kept[SMAT_MAX_VARIABLES][UNROLL], second[SMAT_MAX_VARIABLES][UNROLL];

    for (size_t at = 0; at < o->points; at += BLOCK) {
        vc v[UNROLL], i[UNROLL];
        vd loss[UNROLL], weight[UNROLL];
        EACH_VECTOR(u) {
            v[u] = complex_row(o, SMAT_ROW_VOLTAGE, at + u * LANES);
            i[u] = complex_row(o, SMAT_ROW_CURRENT, at + u * LANES);
        }
        for (int k = count - 1; k >= 0; k--) {
            const int code = codes[k];
            const term *t = terms + k;
            if (code <= SMAT_SERIES_C) walk_arm(t, 0, lossy, at, v, i, kept[k], second[k]);
            else if (code <= SMAT_SHUNT_C) walk_arm(t, 0, lossy, at, i, v, kept[k], second[k]);
            else if (code == SMAT_SERIES_TRAP) walk_arm(t, 1, lossy, at, v, i, kept[k], second[k]);
            else if (code == SMAT_SHUNT_TRAP) walk_arm(t, 1, lossy, at, i, v, kept[k], second[k]);
            else if (code == SMAT_TRANSFORMER) EACH_VECTOR(u) {
                kept[k][u] = v[u] = cscale(v[u], t->re);
                second[k][u] = i[u] = cscale(i[u], t->im);
            }
        }
        EACH_VECTOR(u) {
            v[u] = cmuladd(complex_row(o, SMAT_ROW_SOURCE, at + u * LANES), i[u], v[u]);
            loss[u] = cnorm(v[u]);
        }
        tally_losses(sums, o, results, for_norm, at, loss, weight);
        if (!derivatives) continue;

        /* From here v and i are the adjoints: what the result gains per volt and per ampere. */
        const sink to = {sums, o, results, for_norm, lossy, at};
        EACH_VECTOR(u) {
            v[u] = cscale(cconj(v[u]), weight[u] + weight[u]);
            i[u] = cmul(v[u], complex_row(o, SMAT_ROW_SOURCE, at + u * LANES));
        }
        for (int k = 0; k < count; k++) {
            const int code = codes[k];
            const term *t = terms + k;
            if (code <= SMAT_SERIES_C) walk_arm_back(to, k, t, 0, v, i, kept[k], second[k]);
            else if (code <= SMAT_SHUNT_C) walk_arm_back(to, k, t, 0, i, v, kept[k], second[k]);
            else if (code == SMAT_SERIES_TRAP) walk_arm_back(to, k, t, 1, v, i, kept[k], second[k]);
            else if (code == SMAT_SHUNT_TRAP) walk_arm_back(to, k, t, 1, i, v, kept[k], second[k]);
            else if (code == SMAT_TRANSFORMER) {
                vd slope[UNROLL];
                EACH_VECTOR(u) {
                    slope[u] = cmul(v[u], kept[k][u]).re - cmul(i[u], second[k][u]).re;
                    v[u] = cscale(v[u], t->re), i[u] = cscale(i[u], t->im);
                }
                tally_slopes(sums, o, results, for_norm, at, k, splat(1), slope);
            }
        }
    }
}

INLINE void ladder_results(const smat_objective *o, const double *x, const smat_results *results,
                           int for_norm, int lossy)
{
    const int derivatives = for_norm ? results->gradient != NULL : results->jacobian != NULL;
    term terms[SMAT_MAX_VARIABLES];
    double powers[SMAT_MAX_VARIABLES];
    tally sums;
    for (int k = 0; k < o->variables; k++)
        powers[k] = bounded_exp(exponent_of(o, k) * x[k]);
    for (int k = 0; k < o->variables; k++) terms[k] = term_of(o, k, splat(powers[k]), lossy);
    tally_start(&sums, o);
    walk_ladder(o, terms, &sums, results, for_norm, derivatives, lossy);
    tally_finish(&sums, o, results);
}

OWN_FRAME void evaluate_plain(const smat_objective *o, const double *x, const smat_results *results)
{
    const int lossy = is_lossy(o);
    if (results->norm && lossy) ladder_results(o, x, results, 1, 1);
    else if (results->norm) ladder_results(o, x, results, 1, 0);
    else if (lossy) ladder_results(o, x, results, 0, 1);
    else ladder_results(o, x, results, 0, 0);
}

static void evaluate_ladder(const smat_objective *o, const double *x, const smat_results *results)
{
    (is_plain(o) ? evaluate_plain : evaluate_rows)(o, x, results);
}
