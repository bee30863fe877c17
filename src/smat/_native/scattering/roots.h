/* The roots of a power spectrum in the left half-plane, by Aberth's iteration with a root in each lane.
 *
 * In a narrow band a spectrum's own coefficients cancel twice as many digits as those of its factors
 * do. So its values are taken from the factors and, near a root, in compensated arithmetic.
 */

#define MOST_ROOT_STEPS 400
/* A plain value that is below this share of its terms is worked out again in compensated arithmetic. */
#define PLAIN_SHARE 1e-12
/* A root has settled if its step is below this share of its size, or, since convergence is cubic,
 * below the second share of the distance to its neighbours. */
#define SETTLED_ROOT 1e-15
#define SETTLED_GAP 1e-6

/* A spectrum's value and derivative, the values of its factor a, and the size of its terms */
typedef struct {
    vc value, slope;
    mirror a;
    vd size;
} spectrum_values;

INLINE vc roots_from(const smat_roots *roots, int first) { return cmake(load(roots->re + first), load(roots->im + first)); }
INLINE vc one_root(const smat_roots *roots, int k) { return cmake(splat(roots->re[k]), splat(roots->im[k])); }

/* A polynomial and its derivative, at s and at -s */
typedef struct {
    compensated at, star;
    mirror slope;
} sloped;

INLINE compensated horner_with_slope(const double *p, int degree, vc x, int is_compensated, vc *slope)
{
    if (is_compensated) return unrounded_horner(p, degree, x, slope);
    vc value = creal_only(p[degree]);
    *slope = creal_only(0);
    for (int k = degree - 1; k >= 0; k--) *slope = cmuladd(*slope, x, value), value = cmuladd(value, x, creal_only(p[k]));
    return (compensated){value, creal_only(0)};
}

static sloped sloped_at(const double *p, int degree, vc s, int is_compensated)
{
    sloped found;
    found.at = horner_with_slope(p, degree, s, is_compensated, &found.slope.at);
    found.star = horner_with_slope(p, degree, cscale(s, splat(-1)), is_compensated, &found.slope.star);
    return found;
}

static spectrum_values spectrum_at(const smat_spectrum *p, vc s, int is_compensated)
{
    const sloped of_a = sloped_at(p->a, p->a_degree, s, is_compensated);
    const sloped of_b = p->b == p->a ? of_a : sloped_at(p->b, p->b_degree, s, is_compensated);
    const mirror a = {of_a.at.value, of_a.star.value}, b = {of_b.at.value, of_b.star.value};

    /* The three terms cancel at a root, so their sum is compensated too. Each is taken twice. */
    compensated term = exactly(p->power % 2 ? -2 * p->constant : 2 * p->constant);
    for (int k = 0; k < 2 * p->power; k++) term = compensated_step(term, s, exactly(0));
    const compensated sum = compensated_product(of_a.at, of_b.star, compensated_product(of_a.star, of_b.at, term));
    const vc rising = cmuladd(of_a.slope.at, b.star, cmul(a.star, of_b.slope.at));
    const vc falling = cmuladd(a.at, of_b.slope.star, cmul(of_a.slope.star, b.at));
    vc slope = csub(rising, falling);
    if (p->power) slope = cmuladd(term.value, cscale(cinverse(s), splat(2 * p->power)), slope);

    const vd radius = modulus(s, 0);
    const split_size a_size = sizes_at(p->a, p->a_degree, radius), b_size = sizes_at(p->b, p->b_degree, radius);
    const vd size = (a_size.even + a_size.odd) * (csize(b.at) + csize(b.star)) +
                    (b_size.even + b_size.odd) * (csize(a.at) + csize(a.star));
    return (spectrum_values){cscale(rounded(sum), splat(0.5)), cscale(slope, splat(0.5)), a, size};
}

/* Spreads the starts over the left half-plane, at the sizes that the Newton polygon gives. */
static void first_roots(const smat_spectrum *p, smat_roots *roots)
{
    /* Each is turned from the last by half the golden angle, so that no two are conjugate. */
    const double cosine = 0.3623748900804801, sine = 0.9320324238132276;
    double inverse_radii[SMAT_MAX_ROOTS], re = -0.6, im = 0.8;
    smat_newton_polygon(p->heights, p->count, inverse_radii);
    for (int k = 0; k < p->count + LANES && k < SMAT_MAX_ROOTS; k++) {
        const double radius = k < p->count ? 1 / inverse_radii[k] : 1, turned = re * cosine - im * sine;
        roots->re[k] = radius * re, roots->im[k] = radius * im;
        im = re * sine + im * cosine, re = turned;
    }
}

/* Returns the sum of 1 / (s - root) over the other roots, and over the mirror images of them all. */
INLINE vc repulsion_at(const smat_spectrum *p, const smat_roots *roots, vc s, vd numbers, vd *nearness)
{
    vc repulsion = cscale(cinverse(s), splat(1 + 2 * p->dc_zeros));
    *nearness = csize(repulsion);
    for (int k = 0; k < p->count; k++) {
        const vc root = one_root(roots, k);
        const vc pair = cmul(cadd(s, s), cinverse(cmul(csub(s, root), cadd(s, root))));
        const vmask is_other = vabs(numbers - (double)k) > splat(0);
        const vc push = cmake(choose(is_other, pair.re, splat(0)), choose(is_other, pair.im, splat(0)));
        repulsion = cadd(repulsion, push);
        *nearness += csize(push);
    }
    return repulsion;
}

/* Moves one vector of roots. Returns 1 if they have settled, 0 if not, and -1 if they overflow. */
static int aberth_step(const smat_spectrum *p, smat_roots *roots, int first)
{
    const vc s = roots_from(roots, first);
    vd numbers = splat(0), nearness;
    EACH_LANE(lane) LANE(numbers, lane) = first + lane;
    const vmask is_root = numbers < splat(p->count);

    spectrum_values at = spectrum_at(p, s, 0);
    const int is_compensated = any_above(choose(is_root, at.size * PLAIN_SHARE, splat(0)), csize(at.value));
    if (is_compensated) at = spectrum_at(p, s, 1);

    /* Dividing through by their size first keeps the squares within range. */
    const vd shrink = 1.0 / vmax(vmax(csize(at.slope), csize(at.value)), splat(1e-300));
    const vc value = cscale(at.value, shrink), slope = cscale(at.slope, shrink);
    vc step = cmul(value, cinverse(csub(slope, cmul(value, repulsion_at(p, roots, s, numbers, &nearness)))));
    const vmask moves = is_root & (csize(value) != splat(0));
    step = cmake(choose(moves, step.re, splat(0)), choose(moves, step.im, splat(0)));
    if (!isfinite(lane_sum(step.re + step.im))) return -1;

    store(roots->re + first, s.re - step.re), store(roots->im + first, s.im - step.im);
    return is_compensated && !any_above(csize(step), vmax(SETTLED_GAP / nearness, csize(s) * SETTLED_ROOT));
}

/* Lists every root, and not only the upper ones. Returns 0 if they overflow, or do not settle. */
static int spectral_roots(const smat_spectrum *p, smat_roots *roots)
{
    first_roots(p, roots);
    roots->count = p->count;
    for (int iteration = 0; iteration < MOST_ROOT_STEPS; iteration++) {
        int settled = 1;
        for (int first = 0; first < p->count; first += LANES) {
            const int outcome = aberth_step(p, roots, first);
            if (outcome < 0) return 0;
            settled &= outcome;
        }
        if (!settled) continue;
        for (int k = 0; k < p->count; k++)
            if (roots->re[k] > 0) roots->re[k] *= -1, roots->im[k] *= -1;
        return 1;
    }
    return 0;
}
