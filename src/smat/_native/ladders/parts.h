/* What each kind of part does at a frequency: the one definition for analysis and optimization.
 *
 * To add a kind, give it a code in smat.h and a case in other_stage.
 */

/* Stands for zero where an arm would be an exact short or open: at DC, or at a trap's resonance. */
#define NEARLY_ZERO 1e-100

INLINE double bounded_exp(double x) { return exp(x < -600 ? -600 : x > 600 ? 600 : x); }

/* A part's immittance is (re + j im) times w or 1/w. A transformer's re and im scale V and I.
 * For a line or a stocked part, re alone is set: the factor on its own table. */
typedef struct {
    vd re, im;
    const double *basis;
    double exponent;
} term;

/* wL (j + 1/Q) or wC (j + 1/Q), or its reciprocal. `power` is the value raised to `exponent`. */
INLINE term lumped_term(const smat_objective *o, int kind, double exponent, vd power, int lossy)
{
    if (kind == SMAT_TRANSFORMER) return (term){power, 1.0 / power, NULL, 1};
    const int capacitor = smat_is_capacitor(kind);
    const double unit = capacitor ? o->per_farad : o->per_henry;
    const double loss = !lossy ? 0 : capacitor ? o->capacitor_loss : o->inductor_loss;
    if (exponent > 0)
        return (term){power * (unit * loss), power * unit, o->table + SMAT_ROW_W * o->stride, 1};
    const vd size = power * (1 / (unit * (1 + loss * loss)));
    return (term){size * loss, -size, o->table + SMAT_ROW_INVERSE_W * o->stride, -1};
}

/* Stages take every lumped part as an impedance, so only a capacitor's value is inverted. */
INLINE double stage_exponent(smat_code code) { return smat_is_capacitor(SMAT_KIND(code)) ? -1 : 1; }

INLINE term stage_term(const smat_objective *o, smat_code code, vd power)
{
    const int kind = SMAT_KIND(code);
    if (!SMAT_STOCK(code) && (smat_is_reactive(kind) || kind == SMAT_TRANSFORMER))
        return lumped_term(o, kind, stage_exponent(code), power, 1);
    if (!SMAT_STOCK(code)) /* ohms, or a line's seconds */
        power *= sqrt(kind == SMAT_DELAY ? o->per_henry * o->per_farad : o->per_henry / o->per_farad);
    return (term){power, splat(0), NULL, stage_exponent(code)};
}

/* LANES rows of a table. `stock` points at their place in the first stocked part's first row. */
typedef struct {
    vd w, inverse_w, state;
    const double *stock;
    size_t stride;
} frequencies;

INLINE vc stocked(const frequencies *at, smat_code code, int entry)
{
    const double *p = at->stock + ((SMAT_STOCK(code) - 1) * SMAT_STOCK_ROWS + 2 * entry) * at->stride;
    return cmake(load(p), load(p + at->stride));
}

INLINE vc guarded_inverse(vc a) { return cinverse(cmake(a.re + NEARLY_ZERO, a.im)); }

/* One component: an impedance, with an admittance to ground at its source end and at its far end. */
typedef struct {
    vc z, ground[2];
    vc slope; /* of z, by the logarithm of the value */
} component;

INLINE component component_of(const frequencies *at, smat_code code, const term *t)
{
    if (SMAT_STOCK(code)) {
        const vc b = cscale(stocked(at, code, 0), t->re), c = cscale(stocked(at, code, 4), t->re);
        const vc inverse = guarded_inverse(cadd(creal_only(1), c));
        const vc z = cmul(cadd(stocked(at, code, 3), b), inverse);
        return (component){z, {stocked(at, code, 1), stocked(at, code, 2)},
                           cscale(cmul(csub(b, cmul(c, z)), inverse), splat(t->exponent))};
    }
    if (SMAT_KIND(code) == SMAT_DAMPING_R)
        return (component){cmake(t->re, splat(0)), {creal_only(0), creal_only(0)}, cmake(t->re, splat(0))};
    const vd basis = t->exponent > 0 ? at->w : at->inverse_w;
    const vc z = cmake(t->re * vabs(basis), t->im * basis);
    return (component){z, {creal_only(0), creal_only(0)}, cscale(z, splat(t->exponent))};
}

/* cosh and sinh, by a series at an eighth of the angle, which is then doubled three times. */
INLINE void hyperbolic(vc angle, vc *cosh_out, vc *sinh_out)
{
    const vd turns = (angle.im * (1 / 6.283185307179586) + 0x1.8p52) - 0x1.8p52;
    const vc x = cscale(cmake(angle.re, angle.im - turns * 6.283185307179586), splat(0.125));
    const vc square = cmul(x, x);
    vc c = creal_only(1), s = c;
    for (int k = 14; k > 0; k -= 2) {
        c = cmuladd(c, cscale(square, splat(1.0 / (k * (k - 1)))), creal_only(1));
        s = cmuladd(s, cscale(square, splat(1.0 / (k * (k + 1)))), creal_only(1));
    }
    s = cmul(s, x);
    for (int k = 0; k < 3; k++) {
        const vc doubled = cscale(cmul(s, c), splat(2));
        c = cmuladd(cscale(s, splat(2)), s, creal_only(1)), s = doubled;
    }
    *cosh_out = c, *sinh_out = s;
}

/* One place in a ladder, with the board around it. */
enum { IN_SERIES, IN_SHUNT, IN_CHAIN };
typedef struct {
    int form, variables;
    /* In series: the impedance, and the admittance at each end. In shunt: the admittance.
     * In chain: A, B, C and D. */
    vc m[4];
    /* The first entry's derivatives by the logarithms of the values. A line keeps its angle
     * times, and over, its impedance. */
    vc slope[2];
    vc across[2]; /* each component's volts, per ampere in series or per volt in shunt */
} stage;

/* Each component has a pad at both ends. */
INLINE void series_stage(const component *c, int count, vc pad, stage *s)
{
    s->form = IN_SERIES;
    s->m[0] = c[0].z, s->m[1] = cadd(pad, c[0].ground[0]), s->m[2] = cadd(pad, c[0].ground[1]);
    s->slope[0] = c[0].slope;
    if (count == 2) {
        const vc inverse = guarded_inverse(cadd(c[0].z, c[1].z));
        const vc first = cmul(c[1].z, inverse), second = cmul(c[0].z, inverse); /* of the current */
        s->m[0] = cmul(c[0].z, first);
        s->m[1] = cadd(s->m[1], cadd(pad, c[1].ground[0]));
        s->m[2] = cadd(s->m[2], cadd(pad, c[1].ground[1]));
        s->slope[0] = cmul(c[0].slope, cmul(first, first));
        s->slope[1] = cmul(c[1].slope, cmul(second, second));
    }
    /* A product keeps the copy in vector registers; GCC would move a struct in narrow pieces. */
    for (int k = 0; k < count; k++) s->across[k] = cscale(s->m[0], splat(1));
}

/* One ampere is followed from the via up to the line. A trap has two pads between its parts. */
INLINE void shunt_stage(component *c, int count, vc pad, vc via, stage *s)
{
    vc v = via, i = creal_only(1), through[2];
    if (count == 2) c[0].ground[1] = cadd(c[0].ground[1], cadd(pad, pad));
    for (int k = count - 1; k >= 0; k--) {
        through[k] = cmuladd(c[k].ground[1], v, i);
        v = cmuladd(c[k].z, through[k], v);
        i = cmuladd(c[k].ground[0], v, through[k]);
    }
    const vc inverse = guarded_inverse(v);
    s->form = IN_SHUNT, s->m[0] = cmuladd(i, inverse, pad);
    for (int k = 0; k < count; k++) {
        const vc current = cmul(through[k], inverse);
        s->across[k] = cmul(current, c[k].z);
        s->slope[k] = cscale(cmul(c[k].slope, cmul(current, current)), splat(-1));
    }
}

INLINE vc line_impedance(const frequencies *at, const smat_code *code, const term *t)
{
    return SMAT_STOCK(code[0]) ? cscale(stocked(at, code[0], 0), t[0].re) : cmake(t[0].re, splat(0));
}

/* The propagation along its whole length. */
INLINE vc line_angle(const frequencies *at, const smat_code *code, const term *t)
{
    return cscale(SMAT_STOCK(code[1]) ? stocked(at, code[1], 0) : cmake(splat(0), at->w), t[1].re);
}

INLINE void line_stage(const frequencies *at, const smat_code *code, const term *t, stage *s)
{
    const vc z = line_impedance(at, code, t), angle = line_angle(at, code, t), y = cinverse(z);
    vc ch, sh;
    hyperbolic(angle, &ch, &sh);
    if (SMAT_KIND(code[0]) == SMAT_LINE) {
        s->form = IN_CHAIN, s->m[0] = s->m[3] = ch, s->m[1] = cmul(z, sh), s->m[2] = cmul(y, sh);
        s->slope[0] = cmul(angle, z), s->slope[1] = cmul(angle, y);
        return;
    }
    const int open = SMAT_KIND(code[0]) == SMAT_OPEN_STUB;
    const vc inverse = guarded_inverse(open ? ch : sh);
    s->form = IN_SHUNT, s->m[0] = cmul(y, cmul(open ? sh : ch, inverse));
    s->slope[0] = cscale(s->m[0], splat(-1));
    s->slope[1] = cscale(cmul(cmul(y, inverse), cmul(angle, inverse)), splat(open ? 1 : -1));
}

/* Across the pair, a part has no via. Each leg has half of the voltage to ground, so a pad on both
 * counts half, and a pin's own admittance a quarter. Those inside a trap are left out. */
INLINE void across_stage(component *c, int count, vc pad, stage *s)
{
    const vc pins = cscale(cadd(c[0].ground[0], c[count - 1].ground[1]), splat(0.25));
    for (int k = 0; k < count; k++) c[k].ground[0] = c[k].ground[1] = creal_only(0);
    shunt_stage(c, count, creal_only(0), creal_only(0), s);
    s->m[0] = cadd(s->m[0], cadd(pins, cscale(pad, splat(0.5))));
}

/* With the same stage in each leg, the differential mode sees twice its impedance. */
static void in_both_legs(stage *s)
{
    const vd half = splat(0.5), factor = s->form == IN_SHUNT ? half : splat(2);
    s->m[0] = cscale(s->m[0], factor);
    for (int k = 0; k < s->variables; k++) {
        s->slope[k] = cscale(s->slope[k], factor);
        if (s->form == IN_SHUNT) s->across[k] = cscale(s->across[k], half);
    }
    if (s->form == IN_SERIES) s->m[1] = cscale(s->m[1], half), s->m[2] = cscale(s->m[2], half);
}

/* `count` is a constant, so that the components stay in registers. Compilers copy a structure in
 * memory in narrow pieces, and the next wide load then stalls. */
INLINE void lumped_stage(const smat_objective *o, const frequencies *at, const smat_code *code,
                         const term *t, int count, stage *s)
{
    const int kind = SMAT_KIND(code[0]);
    const vc pad = cmake(splat(0), o->pad * at->w);
    component c[2] = {component_of(at, code[0], t), component_of(at, code[count - 1], t + count - 1)};
    s->variables = count;
    const int in_series = kind <= SMAT_SERIES_C || kind == SMAT_SERIES_TRAP ||
                          kind == SMAT_SERIES_DAMPED_L || kind == SMAT_SERIES_DAMPED_C;
    const int is_across = o->balanced && !in_series && !(code[0] & SMAT_SPLIT_BIT);
    if (in_series) series_stage(c, count, pad, s);
    else if (is_across) across_stage(c, count, pad, s);
    else shunt_stage(c, count, pad, cmake(splat(0), o->via * at->w), s);
    if (o->balanced && !is_across) in_both_legs(s);
}

static void other_stage(const smat_objective *o, const frequencies *at, const smat_code *code,
                        const term *t, stage *s)
{
    const int kind = SMAT_KIND(code[0]);
    const vc zero = creal_only(0), pad = cmake(splat(0), o->pad * at->w);
    s->variables = 1 + smat_has_second(kind);
    s->slope[0] = s->slope[1] = s->across[0] = s->across[1] = s->m[1] = s->m[2] = zero;
    if (kind == SMAT_TRANSFORMER) {
        s->form = IN_CHAIN, s->m[0] = cmake(t->re, splat(0)), s->m[3] = cmake(t->im, splat(0));
    } else if (kind == SMAT_CHAIN || kind == SMAT_COPPER) {
        s->form = IN_CHAIN;
        for (int k = 0; k < 4; k++) s->m[k] = stocked(at, code[0], k);
    } else if (kind == SMAT_SERIES_R) { /* a resistor by itself has no pads and no via */
        s->form = IN_SERIES, s->m[0] = s->slope[0] = s->across[0] = cmake(t->re, splat(0));
    } else if (kind == SMAT_SHUNT_R) {
        s->form = IN_SHUNT, s->m[0] = cmake(1.0 / t->re, splat(0));
        s->slope[0] = cscale(s->m[0], splat(-1));
    } else if (kind == SMAT_LINK && o->link) {
        s->form = IN_SERIES, s->m[0] = cmake(splat(0), o->link * at->w), s->m[1] = s->m[2] = pad;
    } else if (kind == SMAT_LINK || kind == SMAT_VACANT) {
        s->form = IN_SHUNT, s->m[0] = kind == SMAT_LINK ? cadd(pad, pad) : pad;
    } else {
        line_stage(at, code, t, s);
    }
    if (o->balanced && (kind == SMAT_LINK || kind == SMAT_VACANT)) in_both_legs(s);
}

static void stage_of(const smat_objective *o, const frequencies *at, const smat_code *code,
                     const term *t, stage *s)
{
    const int kind = SMAT_KIND(code[0]);
    if (!smat_is_reactive(kind)) other_stage(o, at, code, t, s);
    else if (smat_has_second(kind)) lumped_stage(o, at, code, t, 2, s);
    else lumped_stage(o, at, code, t, 1, s);
    if (SMAT_STATE(code[0])) { /* one value of a switched part: absent in the other states */
        const vd distance = vabs(at->state - (double)SMAT_STATE(code[0]));
        const vd present = choose(distance < splat(0.5), splat(1), splat(0));
        for (int k = 0; k < (s->form == IN_SHUNT ? 1 : 3); k++) s->m[k] = cscale(s->m[k], present);
        s->slope[0] = cscale(s->slope[0], present), s->across[0] = cscale(s->across[0], present);
    }
}

typedef struct {
    vc v, i;
} port;

/* Carries a port across a stage, to its source end (0) or to its far end (1). */
INLINE port carry(const stage *s, port p, int to)
{
    if (s->form == IN_SHUNT) return (port){p.v, cmuladd(s->m[0], p.v, p.i)};
    if (s->form == IN_CHAIN)
        return (port){cmuladd(s->m[3 * to], p.v, cmul(s->m[1], p.i)),
                      cmuladd(s->m[2], p.v, cmul(s->m[3 - 3 * to], p.i))};
    p.i = cmuladd(s->m[2 - to], p.v, p.i);
    p.v = cmuladd(s->m[0], p.i, p.v);
    return (port){p.v, cmuladd(s->m[1 + to], p.v, p.i)};
}
