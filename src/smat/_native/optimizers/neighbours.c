/* Orders points so that each aligned run of 2^k of them lies close together: a k-d tree's order.
 *
 * A tree of discs on it needs half the tests of one on a space-filling curve.
 */
#include "smat.h"

static int widest_axis(const smat_point *points, size_t count)
{
    float low[SMAT_AXES], high[SMAT_AXES];
    int widest = 0;
    for (int k = 0; k < SMAT_AXES; k++) low[k] = high[k] = points[0].at[k];
    const size_t step = 1 + count / 64; /* a sample shows it well enough */
    for (size_t i = step; i < count; i += step)
        for (int k = 0; k < SMAT_AXES; k++) {
            const float x = points[i].at[k];
            low[k] = x < low[k] ? x : low[k], high[k] = x > high[k] ? x : high[k];
        }
    for (int k = 1; k < SMAT_AXES; k++)
        if (high[k] - low[k] > high[widest] - low[widest]) widest = k;
    return widest;
}

/* Moves those below `pivot` to the front, without a branch, and counts them. */
static size_t partition(smat_point *points, size_t count, int axis, float pivot)
{
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        const smat_point point = points[i];
        points[i] = points[below], points[below] = point;
        below += point.at[axis] < pivot;
    }
    return below;
}

static float median_of(float a, float b, float c)
{
    const float low = a < b ? a : b, high = a < b ? b : a;
    return c < low ? low : c > high ? high : c;
}

/* Moves the `first` least to the front. The order only affects speed, so ties may end it early. */
static void split(smat_point *points, size_t count, int axis, size_t first)
{
    while (first && first < count) {
        const float pivot = median_of(points[count / 4].at[axis], points[count / 2].at[axis],
                                      points[count - 1 - count / 4].at[axis]);
        const size_t below = partition(points, count, axis, pivot);
        if (!below) return;
        if (first < below) count = below;
        else points += below, count -= below, first -= below;
    }
}

void smat_order_points(smat_point *points, size_t count)
{
    while (count > SMAT_FAN) {
        size_t first = SMAT_FAN;
        while (2 * first < count) first *= 2;
        split(points, count, widest_axis(points, count), first);
        smat_order_points(points, first);
        points += first, count -= first;
    }
}
