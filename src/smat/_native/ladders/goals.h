/* What a row asks of the ladders' ends. To add a goal, name it in smat.h and give it a case below.
 *
 * Each function returns the row's figure, and replaces each end by its adjoint: the figure moves
 * by Re(v dV + i dI). A goal on one load sees the ladder from the source. The others see each
 * ladder from the device, with one ampere in the unit resistor at its outer end.
 */
#define DATA(k) complex_row(o, SMAT_ROW_DATA + 2 * (k), at)

INLINE port scaled_port(port p, vc k) { return (port){cmul(p.v, k), cmul(p.i, k)}; }

/* Half the sum and half the difference. It takes volts and amperes to the waves P and Q, whose
 * ratio Q / P is the reflection, and it takes their adjoints back. */
INLINE port waves_of(port p)
{
    return (port){cscale(cadd(p.v, p.i), splat(0.5)), cscale(csub(p.v, p.i), splat(0.5))};
}

/* 1 / gain is the squared EMF. */
INLINE vd loss_of_one_load(const smat_objective *o, size_t at, port *end)
{
    const vc source = complex_row(o, SMAT_ROW_SOURCE, at), emf = cmuladd(source, end->i, end->v);
    *end = scaled_port((port){creal_only(2), cscale(source, splat(2))}, cconj(emf));
    return cnorm(emf);
}

/* |(a P + b Q) / (c P + d Q)|^2: a device's reflection at its other port, or a fit's error. */
INLINE vd bilinear_size(const smat_objective *o, size_t at, port *end)
{
    const port w = waves_of(*end);
    const vc inverse = cinverse(cmuladd(DATA(2), w.v, cmul(DATA(3), w.i)));
    const vc value = cmul(cmuladd(DATA(0), w.v, cmul(DATA(1), w.i)), inverse);
    const port by = {csub(DATA(0), cmul(value, DATA(2))), csub(DATA(1), cmul(value, DATA(3)))};
    *end = waves_of(scaled_port(by, cscale(cmul(cconj(value), inverse), splat(2))));
    return cnorm(value);
}

/* |(P1 - Q1 S11)(P2 - Q2 S22) - Q1 Q2 S12 S21|^2, which is |S21|^2 / gain. */
INLINE vd loss_of_amplifier(const smat_objective *o, size_t at, port *ends)
{
    const port w[2] = {waves_of(ends[0]), waves_of(ends[1])};
    const vc d[2] = {csub(w[0].v, cmul(w[0].i, DATA(0))), csub(w[1].v, cmul(w[1].i, DATA(1)))};
    const vc whole = csub(cmul(d[0], d[1]), cmul(cmul(w[0].i, w[1].i), DATA(2)));
    for (int k = 0; k < 2; k++) {
        const vc by_q = cmuladd(DATA(k), d[1 - k], cmul(w[1 - k].i, DATA(2)));
        ends[k] = waves_of(scaled_port((port){d[1 - k], cscale(by_q, splat(-1))},
                                       cscale(cconj(whole), splat(2))));
    }
    return cnorm(whole);
}

/* 1 / (|a|^2 - |b|^2), where b = S a and P a - Q b is 1 at the driven port and 0 at the others.
 * 1 - (Q / P) S is a contraction away from the identity, so elimination needs no pivoting. */
static vd loss_of_ports(const smat_objective *o, size_t at, port *ends)
{
    const int n = o->ladders;
    const vd driven = row(o, SMAT_ROW_STATE, at);
    vc lu[SMAT_MAX_LADDERS][SMAT_MAX_LADDERS], over_p[SMAT_MAX_LADDERS];
    vc a[SMAT_MAX_LADDERS], b[SMAT_MAX_LADDERS], dual[SMAT_MAX_LADDERS];
    for (int j = 0; j < n; j++) {
        const port w = waves_of(ends[j]);
        over_p[j] = cinverse(w.v);
        const vc minus = cscale(cmul(w.i, over_p[j]), splat(-1));
        for (int k = 0; k < n; k++) lu[j][k] = cmuladd(minus, DATA(j * n + k), creal_only(j == k));
        a[j] = cscale(over_p[j], choose(vabs(driven - (j + 1.0)) < splat(0.5), splat(1), splat(0)));
    }
    for (int j = 0; j < n; j++) {
        lu[j][j] = cinverse(lu[j][j]);
        for (int i = j + 1; i < n; i++) {
            lu[i][j] = cmul(lu[i][j], lu[j][j]);
            for (int k = j + 1; k < n; k++) lu[i][k] = csub(lu[i][k], cmul(lu[i][j], lu[j][k]));
            a[i] = csub(a[i], cmul(lu[i][j], a[j]));
        }
    }
    for (int j = n - 1; j >= 0; j--) {
        for (int k = j + 1; k < n; k++) a[j] = csub(a[j], cmul(lu[j][k], a[k]));
        a[j] = cmul(a[j], lu[j][j]);
    }
    vd gain = splat(0);
    for (int j = 0; j < n; j++) {
        b[j] = creal_only(0);
        for (int k = 0; k < n; k++) b[j] = cmuladd(DATA(j * n + k), a[k], b[j]);
        gain += cnorm(a[j]) - cnorm(b[j]);
    }
    /* The transposed system, with the same factors, gives every port's adjoint. */
    for (int k = 0; k < n; k++) {
        dual[k] = cconj(a[k]);
        for (int j = 0; j < n; j++) dual[k] = csub(dual[k], cmul(DATA(j * n + k), cconj(b[j])));
        for (int j = 0; j < k; j++) dual[k] = csub(dual[k], cmul(lu[j][k], dual[j]));
        dual[k] = cmul(dual[k], lu[k][k]);
    }
    const vd loss = 1.0 / vmax(gain, splat(1e-20));
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++) dual[k] = csub(dual[k], cmul(lu[j][k], dual[j]));
        ends[k] = waves_of(scaled_port((port){a[k], cscale(b[k], splat(-1))},
                                       cscale(cmul(dual[k], over_p[k]), 2.0 * loss * loss)));
    }
    return loss;
}

INLINE vd figure_of(const smat_objective *o, size_t at, port *ends)
{
    switch (o->goal) {
    case SMAT_PORTS: return loss_of_ports(o, at, ends);
    case SMAT_AMPLIFIER: return loss_of_amplifier(o, at, ends);
    case SMAT_FIT: return bilinear_size(o, at, ends);
    case SMAT_INPUT_STABILITY: case SMAT_OUTPUT_STABILITY: {
        const int side = o->goal == SMAT_INPUT_STABILITY; /* the ladder that matters */
        ends[1 - side] = (port){creal_only(0), creal_only(0)};
        return bilinear_size(o, at, ends + side);
    }
    default: return loss_of_one_load(o, at, ends);
    }
}
#include "whole_amplifier.h"
#undef DATA
