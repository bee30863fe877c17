/* How constraints enter the smooth stages of the search, and the ranking of their results. */
#include <math.h>

#define PENALTY_SLOPE 4.0
/* Constraints take a sharper norm than the gain, since their worst row is what counts. */
#define CONSTRAINT_SQUARINGS 2

/* Of a constraint's excess in nepers: nothing where it holds, then a parabola, then a line. */
static inline double penalty(double excess, double *slope)
{
    const double bend = excess < 0 ? 0 : excess < 1 ? excess : 1;
    *slope = PENALTY_SLOPE * bend;
    return bend ? *slope * (excess - 0.5 * bend) : 0;
}

/* A ladder that settles a little outside its constraints loses about twice its penalty when it
 * is brought within them. This is the gain that it would then have. */
static inline double discounted(double gain, double total_penalty)
{
    return total_penalty ? 1 / (1 + (1 / gain - 1 + 1e-9) * exp(fmin(2 * total_penalty, 500))) : gain;
}
