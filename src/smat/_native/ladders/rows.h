/* Any goal, on any parts: a port is carried across each ladder's stages, and an adjoint back. */

/* The voltage goal's derivatives are differences over this relative step. */
#define DIFFERENCE_STEP 1e-7
/* The greatest voltage is a 64-norm of the squares: smooth, and over by 0.5 % where two tie. */
#define VOLTAGE_SQUARINGS 6

typedef struct {
    int count;
    int first[SMAT_MAX_VARIABLES]; /* each stage's first variable, in the order of the walk */
    int to; /* where the walk ends: at the source (0), or at the device (1) */
    term terms[SMAT_MAX_VARIABLES];
} route;

INLINE frequencies frequencies_at(const smat_objective *o, size_t at)
{
    return (frequencies){row(o, SMAT_ROW_W, at), row(o, SMAT_ROW_INVERSE_W, at),
                         row(o, SMAT_ROW_STATE, at), o->table + o->stock_row * o->stride + at,
                         o->stride};
}

INLINE port start_of(const smat_objective *o, size_t at)
{
    return (port){complex_row(o, SMAT_ROW_VOLTAGE, at), complex_row(o, SMAT_ROW_CURRENT, at)};
}

/* Carries each ladder's port across its stages. With `by`, it keeps what the slopes need: each
 * variable's derivative is Re(v by.v + i by.i), for the adjoint just past its stage. */
INLINE void walk_out(const smat_objective *o, const route *r, const stage *stages, port *ends,
                     port *by)
{
    for (int n = 0; n < r->count; n++) {
        const int k = r->first[n], kind = SMAT_KIND(o->codes[k]);
        port *end = ends + SMAT_LADDER(o->codes[k]);
        const stage *s = stages + n;
        const port before = *end;
        *end = carry(s, before, r->to);
        if (!by) continue;
        if (s->form == IN_CHAIN && kind == SMAT_LINE) {
            by[k] = (port){cmul(s->m[1], before.i), cscale(cmul(s->m[2], before.v), splat(-1))};
            by[k + 1] = (port){cmul(s->slope[0], end->i), cmul(s->slope[1], end->v)};
        } else if (s->form == IN_CHAIN) {
            const double sign = kind != SMAT_TRANSFORMER ? 0 : r->to ? -1 : 1;
            by[k] = (port){cscale(end->v, splat(sign)), cscale(end->i, splat(-sign))};
        } else for (int j = 0; j < s->variables; j++) {
            if (s->form == IN_SHUNT) {
                by[k + j] = (port){creal_only(0), cmul(s->slope[j], before.v)};
                continue;
            }
            const vc drop = cmul(s->slope[j], cmuladd(s->m[2 - r->to], before.v, before.i));
            by[k + j] = (port){drop, cmul(s->m[1 + r->to], drop)};
        }
    }
}

/* Carries the adjoints in `ends` back. The slopes, times `factor`, are set or added. */
INLINE void walk_back(const smat_objective *o, const route *r, const stage *stages, port *ends,
                      const port *by, vd factor, int adds, vd *slopes)
{
    for (int n = r->count - 1; n >= 0; n--) {
        const int k = r->first[n];
        port *end = ends + SMAT_LADDER(o->codes[k]);
        for (int j = k; j < k + stages[n].variables; j++) {
            const vd slope = factor * cmuladd(end->v, by[j].v, cmul(end->i, by[j].i)).re;
            slopes[j] = adds ? slopes[j] + slope : slope;
        }
        /* By reciprocity, an adjoint with its entries swapped crosses a stage as a port does. */
        const port back = carry(stages + n, (port){end->i, end->v}, 1 - r->to);
        *end = (port){back.i, back.v};
    }
}

/* The row's weight times its figure, or over it. With `slopes`, its derivatives too. */
OWN_FRAME vd staged_row(const smat_objective *o, const route *r, size_t at, vd *slopes)
{
    const frequencies point = frequencies_at(o, at);
    stage stages[SMAT_MAX_VARIABLES];
    port ends[SMAT_MAX_LADDERS], by[SMAT_MAX_VARIABLES];
    /* A whole matrix takes a second walk, which starts with a wave that enters from outside. */
    const int is_whole = o->goal >= SMAT_NOISE;
    const port from_outside = {creal_only(1), creal_only(-1)};
    port second_ends[2];

    for (int n = 0; n < r->count; n++)
        stage_of(o, &point, o->codes + r->first[n], r->terms + r->first[n], stages + n);
    for (int j = 0; j < o->ladders; j++) ends[j] = start_of(o, at);
    walk_out(o, r, stages, ends, slopes ? by : NULL);
    if (is_whole) {
        second_ends[0] = second_ends[1] = from_outside;
        walk_out(o, r, stages, second_ends, NULL);
    }
    const vd figure = is_whole ? whole_figure_of(o, at, ends, second_ends) : figure_of(o, at, ends);
    const vd weight = row(o, SMAT_ROW_WEIGHT, at);
    const vd value = o->inverted ? weight / figure : weight * figure;
    if (!slopes) return value;

    const vd factor = o->inverted ? -value / figure : weight;
    walk_back(o, r, stages, ends, by, factor, 0, slopes);
    if (is_whole) { /* walked again, since a second `by` would crowd the stack */
        ends[0] = ends[1] = from_outside;
        walk_out(o, r, stages, ends, by);
        walk_back(o, r, stages, second_ends, by, factor, 1, slopes);
    }
    return value;
}

/* The greatest squared voltage along a line, from the ports at its two ends. The standing wave's
 * crest counts where it lies between them; with loss, that of the higher envelope bounds it. */
INLINE vd along_line(vc z, vc angle, port near, port far)
{
    const port ends[2] = {near, far};
    vd at_ends = splat(0), crest = splat(0), rise[2];
    for (int k = 0; k < 2; k++) {
        const vc v = ends[k].v, drop = cmul(z, ends[k].i);
        const vd envelope = 0.5 * (vsqrt(cnorm(cadd(v, drop))) + vsqrt(cnorm(csub(v, drop))));
        at_ends = vmax(at_ends, cnorm(v)), crest = vmax(crest, envelope * envelope);
        rise[k] = cmul(cconj(v), cmul(angle, drop)).re; /* toward the near end */
    }
    /* Crests are half a wave apart, and troughs lie midway. Each of these is positive if so. */
    const vd turns_down = vmin(rise[1], -rise[0]), is_no_trough = vmax(rise[1], -rise[0]);
    const vd radians = vabs(angle.im);
    const vd has_crest = vmax(vmax(turns_down, radians - 3.141592653589793),
                              vmin(is_no_trough, radians - 1.5707963267948966));
    return choose(splat(0) < has_crest, crest, at_ends);
}

/* The squared voltage across a stage's component j, from the ports on either side of the stage. */
INLINE vd across_part(const frequencies *at, const smat_code *code, const term *t, const stage *s,
                      int j, port near, port far, int balanced)
{
    const int kind = SMAT_KIND(code[0]);
    if (smat_is_reactive(kind) && s->form == IN_SHUNT) return cnorm(cmul(s->across[j], far.v));
    if (j || kind == SMAT_LINK || kind == SMAT_VACANT || kind == SMAT_COPPER) return splat(0);
    if (s->form == IN_SERIES) return cnorm(cmul(s->across[0], cmuladd(s->m[2], far.v, far.i)));
    if (kind == SMAT_TRANSFORMER) return vmax(cnorm(near.v), cnorm(far.v));
    if (kind == SMAT_CHAIN) { /* with no leg to ground, it is a series resistor */
        const double in_a_pair = 0.25; /* each has half of the voltage */
        const vd shunt = vmax(cnorm(near.v), cnorm(far.v)), series = cnorm(csub(near.v, far.v));
        return choose(splat(0) < cnorm(s->m[2]), shunt * (code[0] & SMAT_SPLIT_BIT ? in_a_pair : 1),
                      series * (balanced ? in_a_pair : 1));
    }
    const vc z = line_impedance(at, code, t), angle = line_angle(at, code, t);
    if (kind == SMAT_LINE) return along_line(z, angle, near, far);
    vc ch, sh;
    hyperbolic(angle, &ch, &sh);
    const port root = {far.v, cmul(s->m[0], far.v)};
    port tip = {creal_only(0), creal_only(0)};
    if (kind == SMAT_OPEN_STUB) tip.v = cmul(root.v, guarded_inverse(ch));
    else tip.i = cmul(root.v, guarded_inverse(cmul(z, sh)));
    return along_line(z, angle, root, tip);
}

/* A walk from the load, as the voltage goal keeps it. */
typedef struct {
    stage stages[SMAT_MAX_VARIABLES];
    port before[SMAT_MAX_VARIABLES + 1]; /* each stage; the last is at the source */
    vd squares[SMAT_MAX_VARIABLES]; /* of each variable's voltage */
} voltages;

/* From stage `from` on, which is `first` in place of the one that is kept. Returns the end. */
INLINE port walk_voltages(const smat_objective *o, const route *r, const frequencies *point,
                          const voltages *kept, int from, const stage *first, vd *squares)
{
    port end = kept->before[from];
    for (int n = from; n < r->count; n++) {
        const int k = r->first[n];
        const stage *s = n == from ? first : kept->stages + n;
        const port near = carry(s, end, 0);
        for (int j = 0; j < s->variables; j++)
            squares[k + j] =
                across_part(point, o->codes + k, r->terms + k, s, j, near, end, o->balanced);
        end = near;
    }
    return end;
}

/* The row's weight times the greatest squared voltage across a part, per squared EMF.
 *
 * For the `slopes`, each value is nudged. That changes one stage, and the ports from there on.
 */
OWN_FRAME vd voltage_row(const smat_objective *o, route *r, size_t at, vd *slopes)
{
    const frequencies point = frequencies_at(o, at);
    voltages kept;
    vd top = splat(1e-300), sum = splat(o->exact_peak), shares[SMAT_MAX_VARIABLES];
    kept.before[0] = start_of(o, at);
    for (int n = 0; n < r->count; n++) {
        const int k = r->first[n];
        stage_of(o, &point, o->codes + k, r->terms + k, kept.stages + n);
        kept.before[n + 1] = carry(kept.stages + n, kept.before[n], 0);
    }
    port end = walk_voltages(o, r, &point, &kept, 0, kept.stages, kept.squares);
    for (int k = 0; k < o->variables; k++) top = vmax(top, kept.squares[k]);
    const vd over_top = 1.0 / top;
    for (int k = 0; k < o->variables; k++) {
        vd power = vmax(kept.squares[k] * over_top, splat(1e-3));
        shares[k] = splat(1); /* becomes the power, with an exponent that is one less */
        for (int j = 0; j < VOLTAGE_SQUARINGS; j++) shares[k] *= power, power *= power;
        if (!o->exact_peak) sum += power;
    }
    vd norm = sum;
    for (int j = 0; j < VOLTAGE_SQUARINGS; j++) norm = vsqrt(norm);
    const vd gain = 1.0 / loss_of_one_load(o, at, &end);
    const vd value = row(o, SMAT_ROW_WEIGHT, at) * top * norm * gain;
    if (!slopes) return value;

    const vd per_square = over_top / sum;
    vd squares[SMAT_MAX_VARIABLES];
    for (int k = 0; k < o->variables; k++) squares[k] = kept.squares[k];
    for (int n = 0; n < r->count; n++) {
        const int first = r->first[n], last = first + kept.stages[n].variables - 1;
        for (int k = first; k <= last; k++) {
            const term unmoved = r->terms[k];
            vd rise = splat(0);
            stage nudged;
            r->terms[k].re *= 1 + DIFFERENCE_STEP, r->terms[k].im *= 1 + DIFFERENCE_STEP;
            stage_of(o, &point, o->codes + first, r->terms + first, &nudged);
            end = walk_voltages(o, r, &point, &kept, n, &nudged, squares);
            r->terms[k] = unmoved;
            for (int j = 0; j <= last; j++) rise += shares[j] * (squares[j] - kept.squares[j]);
            const vd growth = rise * per_square + (1.0 - loss_of_one_load(o, at, &end) * gain);
            slopes[k] = value * growth * (unmoved.exponent / DIFFERENCE_STEP);
        }
    }
    return value;
}

/* `powers` are the values, each raised to its stage_exponent. */
static void walk_rows(const smat_objective *o, const vd *powers, tally *sums,
                      const smat_results *results, int for_norm, int derivatives)
{
    route r;
    r.count = 0, r.to = o->goal >= SMAT_PORTS;
    for (int k = 0; k < o->variables; k++) {
        const int at = r.to ? k : o->variables - 1 - k, kind = SMAT_KIND(o->codes[at]);
        r.terms[k] = stage_term(o, o->codes[k], powers[k]);
        if (!smat_is_second(kind)) r.first[r.count++] = at;
    }
    /* The tally takes 1 + what is to be made small. */
    const double base = o->stiffness || o->goal == SMAT_FIT;
    for (size_t at = 0; at < o->points; at += BLOCK) {
        vd loss[UNROLL], weight[UNROLL], slopes[UNROLL][SMAT_MAX_VARIABLES];
        for (int u = 0; u < UNROLL; u++) {
            const size_t here = at + u * LANES;
            vd *wanted = derivatives ? slopes[u] : NULL;
            if (here >= o->points) { /* padding alone */
                loss[u] = loss[0];
                if (wanted) memcpy(wanted, slopes[0], (size_t)o->variables * sizeof(vd));
            } else {
                loss[u] = base + (o->goal == SMAT_VOLTAGE ? voltage_row(o, &r, here, wanted)
                                                          : staged_row(o, &r, here, wanted));
            }
        }
        tally_losses(sums, o, results, for_norm, at, loss, weight);
        for (int k = 0; derivatives && k < o->variables; k++) {
            vd slope[UNROLL];
            EACH_VECTOR(u) slope[u] = slopes[u][k] * weight[u];
            tally_slopes(sums, o, results, for_norm, at, k, splat(1), slope);
        }
    }
}

OWN_FRAME void evaluate_rows(const smat_objective *o, const double *x, const smat_results *results)
{
    const int for_norm = results->norm != NULL;
    vd powers[SMAT_MAX_VARIABLES];
    tally sums;
    for (int k = 0; k < o->variables; k++)
        powers[k] = splat(bounded_exp(stage_exponent(o->codes[k]) * x[k]));
    tally_start(&sums, o);
    walk_rows(o, powers, &sums, results, for_norm,
              for_norm ? results->gradient != NULL : results->jacobian != NULL);
    tally_finish(&sums, o, results);
}
