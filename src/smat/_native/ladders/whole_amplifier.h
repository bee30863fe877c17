/* Goals that need both ladders' whole matrices. Included by goals.h.
 *
 * Each ladder has been walked twice: from its unit resistor, and from a wave that enters there.
 * With reflections G1 and G2 at the outer ends, the amplifier rings where
 *
 *     d00 + d10 G1 + d01 G2 + d11 G1 G2 = 0,
 *
 * and each d is loss_of_amplifier's expression for one walk of each ladder. The whole amplifier's
 * S11 is -d10 / d00, and its S22 is -d01 / d00. The data start with the device's S11, S22, S12 S21.
 */

/* Keeps the margin of a nearly unilateral device from being a step. */
#define SOFT_FEEDBACK 0.01
/* Where a lossless trap blocks, K's terms are huge and cancel. This outweighs their rounding, and
 * the points on either side show the same K. It adds 0.01 to K where ladders take about 110 dB. */
#define ABOVE_ROUNDING (1 + 1e-14)

/* The waves at the device and their adjoints: [ladder][walk]. */
typedef struct {
    port waves[2][2], by[2][2];
} both_walks;

INLINE void add_to(port *sum, port slope, vc factor)
{
    *sum = (port){cmuladd(slope.v, factor, sum->v), cmuladd(slope.i, factor, sum->i)};
}

/* `share` times |d|^2 for these walks of the two ladders. Its adjoints are added. */
INLINE vd ringing_term(const smat_objective *o, size_t at, both_walks *w, int in, int out, vd share)
{
    const port p[2] = {w->waves[0][in], w->waves[1][out]};
    port *by[2] = {&w->by[0][in], &w->by[1][out]};
    const vc e[2] = {csub(p[0].v, cmul(p[0].i, DATA(0))), csub(p[1].v, cmul(p[1].i, DATA(1)))};
    const vc d = csub(cmul(e[0], e[1]), cmul(cmul(p[0].i, p[1].i), DATA(2)));
    for (int k = 0; k < 2; k++) {
        const vc by_q = cmuladd(DATA(k), e[1 - k], cmul(p[1 - k].i, DATA(2)));
        add_to(by[k], (port){e[1 - k], cscale(by_q, splat(-1))}, cscale(cconj(d), 2.0 * share));
    }
    return share * cnorm(d);
}

/* `share` times |a P + b Q|^2 at the device's input, likewise. */
INLINE vd input_term(both_walks *w, vc a, vc b, vd share)
{
    const vc sum = cmuladd(a, w->waves[0][0].v, cmul(b, w->waves[0][0].i));
    add_to(&w->by[0][0], (port){a, b}, cscale(cconj(sum), 2.0 * share));
    return share * cnorm(sum);
}

/* The device's noise factor over the input ladder's available gain, Fmin Re(V I*) +
 * Rn |I - Yopt V|^2; and the output ladder's noise. By reciprocity that is the heat which a wave
 * from the load would leave in it, over the gain. The further data are Fmin + j Rn, Yopt and
 * 1 / |S21|^2. */
INLINE vd noise_factor(const smat_objective *o, size_t at, both_walks *w)
{
    const vd least = DATA(3).re, resistance = DATA(3).im, over_gain = DATA(5).re;
    const vc one = creal_only(1), none = creal_only(0), best = DATA(4);
    vd factor = input_term(w, one, none, least) + input_term(w, none, one, -least);
    factor += input_term(w, csub(one, best), csub(none, cadd(one, best)), resistance);

    factor += ringing_term(o, at, w, 0, 0, over_gain) + ringing_term(o, at, w, 0, 1, -over_gain);
    factor += input_term(w, one, csub(none, DATA(0)), -over_gain);
    return factor + input_term(w, DATA(1), csub(DATA(2), cmul(DATA(0), DATA(1))), over_gain);
}

/* 1 where the amplifier is just stable for all |G1|^2 <= a and |G2|^2 <= b, and less where it is
 * more so. That is where Rollett's K, with the ends so scaled, is 1. Unlike mu, K stays clear of 1
 * where a ladder blocks. The further data are a + j b, and the K that is wanted. */
INLINE vd instability(const smat_objective *o, size_t at, both_walks *w)
{
    const vd a = DATA(3).re, b = DATA(3).im;
    const vd feedback = 2.0 * vsqrt(a * b * cnorm(DATA(2))), unit = 1.0 / (feedback + SOFT_FEEDBACK);
    vd surplus = ringing_term(o, at, w, 0, 0, ABOVE_ROUNDING * unit);
    surplus += ringing_term(o, at, w, 1, 1, a * b * unit);
    surplus += ringing_term(o, at, w, 1, 0, -a * unit) + ringing_term(o, at, w, 0, 1, -b * unit);
    surplus -= DATA(4).re * feedback * unit;
    /* exp(-asinh(surplus)), in the form that does not cancel. */
    const vd root = vsqrt(1.0 + surplus * surplus), larger = root + vabs(surplus);
    const vd figure = choose(splat(0) < surplus, 1.0 / larger, larger);
    const vc slope = cmake(-figure / root, splat(0));
    for (int k = 0; k < 4; k++) w->by[k / 2][k % 2] = scaled_port(w->by[k / 2][k % 2], slope);
    return figure;
}

/* As figure_of, for the ends of both walks. */
static vd whole_figure_of(const smat_objective *o, size_t at, port *first, port *second)
{
    both_walks w;
    for (int j = 0; j < 2; j++) {
        w.waves[j][0] = waves_of(first[j]), w.waves[j][1] = waves_of(second[j]);
        w.by[j][0] = w.by[j][1] = (port){creal_only(0), creal_only(0)};
    }
    const vd figure = o->goal == SMAT_NOISE ? noise_factor(o, at, &w) : instability(o, at, &w);
    for (int j = 0; j < 2; j++) first[j] = waves_of(w.by[j][0]), second[j] = waves_of(w.by[j][1]);
    return figure;
}
