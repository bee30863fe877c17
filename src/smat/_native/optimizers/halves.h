/* A ladder of listed parts, cut in two. At one row, a half is the reflection that the cut sees and
 * the size of the transmission to it. Halves with reflections a and b and transmissions s and t
 * have the gain (s t / |1 - a b|)^2.
 */
#define SURVEYED_ROWS (SMAT_AXES / 2) /* they are the band's edges, where most halves fail */

typedef struct {
    vc reflection;
    vd through;
} half;

/* Where each lane's choice at one place keeps its S. */
typedef struct {
    const double *s[LANES];
} chosen;

INLINE const double *end_of(const smat_choices *c, int r, int side)
{
    return c->ends + r * SMAT_END_ENTRIES + 3 * side;
}

INLINE const double *matrices_of(const smat_choices *c, int32_t pick)
{
    return c->s + (size_t)pick * c->rows * 8;
}

/* LANES halves from `first` on. The last stands in for those that are lacking. */
INLINE void choose_halves(const smat_choices *c, const smat_halves *h, size_t first, chosen *places)
{
    EACH_LANE(i) {
        const size_t at = first + i < h->count ? first + i : h->count - 1;
        for (int k = 0; k < h->places; k++)
            places[k].s[i] = matrices_of(c, h->picks[at * h->places + k]);
    }
}

INLINE vc gathered(const chosen *place, int offset)
{
    vc z = creal_only(0);
    EACH_LANE(i) LANE(z.re, i) = place->s[i][offset], LANE(z.im, i) = place->s[i][offset + 1];
    return z;
}

INLINE half half_at(const smat_choices *c, const smat_halves *h, const chosen *places, int r)
{
    const double *end = end_of(c, r, h->side);
    const int outer = h->side == SMAT_SOURCE_SIDE ? 0 : 6; /* S11 or S22 */
    vc gamma = cmake(splat(end[0]), splat(end[1]));
    vd power = splat(end[2] * end[2]);
    for (int k = 0; k < h->places; k++) {
        const vc s21 = gathered(places + k, 8 * r + 4);
        const vc loop = csub(creal_only(1), cmul(gathered(places + k, 8 * r + outer), gamma));
        const vc passed = cmul(s21, cinverse(loop));
        gamma = cmuladd(cmul(s21, passed), gamma, gathered(places + k, 8 * r + 6 - outer));
        power *= cnorm(passed);
    }
    return (half){cmake(finite_or_zero(gamma.re), finite_or_zero(gamma.im)),
                  finite_or_zero(vsqrt(power))};
}

/* Each half's hope, which is the most gain that its own loss leaves to any ladder, and its point. */
static void survey(const smat_choices *c, const smat_halves *h, double *hopes, smat_point *points)
{
    chosen places[SMAT_MAX_VARIABLES];
    for (size_t first = 0; first < h->count; first += LANES) {
        vd hope = splat(HUGE_VAL);
        vc seen[SURVEYED_ROWS];
        choose_halves(c, h, first, places);
        for (int k = 0; k < SURVEYED_ROWS; k++) {
            const int r = k % c->pass_rows;
            const half found = half_at(c, h, places, r);
            const double *other = end_of(c, r, 1 - h->side);
            const double taken = 1 - other[0] * other[0] - other[1] * other[1];
            const vd through = found.through * other[2];
            const vd absorbed = vmax((1.0 - cnorm(found.reflection)) * taken, splat(1e-300));
            hope = vmin(through * through / absorbed, hope);
            seen[k] = cmake(clamp(found.reflection.re, -1, 1), clamp(found.reflection.im, -1, 1));
        }
        EACH_LANE(i) if (first + i < h->count) {
            smat_point *point = points + first + i;
            hopes[first + i] = LANE(hope, i);
            point->number = (int32_t)(first + i);
            for (int k = 0; k < SURVEYED_ROWS; k++) {
                point->at[2 * k] = (float)LANE(seen[k].re, i);
                point->at[2 * k + 1] = (float)LANE(seen[k].im, i);
            }
        }
    }
}
