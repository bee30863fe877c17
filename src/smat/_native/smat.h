/* What the Cython layer sees of the C kernels.
 *
 * A complex number is two doubles, as in NumPy. No kernel touches a Python object.
 */
#ifndef SMAT_H
#define SMAT_H

#include <stddef.h>
#include <stdint.h>

/* Every loop's block divides this, so work split at its multiples gives the same bits. */
#define SMAT_GRAIN 48
/* Most variables of one objective: it sizes the kernels' stack arrays. */
#define SMAT_MAX_VARIABLES 64
#define SMAT_MAX_SCOUTED 24 /* of those, the most that a scout moves */
#define SMAT_MAX_LADDERS 8
#define SMAT_MAX_GOALS 6
#define SMAT_FAN 8
#define SMAT_MAX_LEVELS 10
#define SMAT_MAX_MEET_ROWS 64
/* The p-norm's exponent is 2^squarings. */
#define SMAT_MAX_SQUARINGS 14
/* An absolute tolerance may exceed a tiny value, which still cannot turn negative. */
#define SMAT_WIDEST_TOLERANCE 0.99

/* These limit what is worked out in doubles: the order of an all-pole response, the degree of any
 * other reflection, and that degree with Darlington's augmentation. */
#define SMAT_FAST_ORDER 50
#define SMAT_MAX_ROOTS 32
#define SMAT_FAST_DEGREE (2 * SMAT_MAX_ROOTS)
#define SMAT_MAX_ARMS (SMAT_FAST_ORDER + SMAT_MAX_ROOTS)

/* A real polynomial's roots. Of each conjugate pair, only the upper one is listed. */
typedef struct {
    int count;
    double re[SMAT_MAX_ROOTS], im[SMAT_MAX_ROOTS];
} smat_roots;

/* The numerator of S21 is gain x^dc_zeros prod(x^2 - zeros), and its lowest term is positive. The
 * two-port's g and h are the reflection's, each times Darlington's augmentation, prod(x - extra). */
typedef struct {
    double gain;
    int dc_zeros;
    smat_roots zeros, extra;
} smat_transmission;

/* A reflection by its roots, lead prod(p - h) / prod(p - g). The variable p is x itself, or 1 / x
 * in high-pass, or (x + 1 / x) / width in a band. */
typedef struct {
    int highpass;
    double width, lead;
    smat_roots g, h;
    smat_transmission f;
} smat_factors;

/* A normalised impedance, lowest power first, with the size of the terms that made each coefficient.
 * It counts the transmission zeros that its two-port has at DC and at infinity. */
typedef struct {
    int degree, dc_zeros, infinite_zeros;
    double top[SMAT_FAST_DEGREE + 1], bottom[SMAT_FAST_DEGREE + 1];
    double top_size[SMAT_FAST_DEGREE + 1], bottom_size[SMAT_FAST_DEGREE + 1];
} smat_impedance;

/* A two-port by its input impedance, scaled so that g is top + bottom and h is top - bottom. */
typedef struct {
    smat_impedance z;
    smat_transmission f;
} smat_darlington;

/* A series impedance or a shunt admittance, of rising x + falling / x. */
typedef struct {
    int is_series;
    double rising, falling;
} smat_arm;

/* Arms from the input on, that end in a resistor. Their values are good to the share `error`. */
typedef struct {
    int count;
    double ohms, error;
    smat_arm arms[SMAT_MAX_ARMS];
} smat_ladder;

/* Eq. (7)-(9) as a cascade in x = s / scale; see scattering/cascade.h. From the source on it has
 * the core, if any; a transformer, the arms, and another transformer; and then the inverse of the
 * load, unless the arms have undone that already. */
typedef struct {
    int has_core, has_factors, has_load, has_load_polynomials;
    int has_falling_arm, realizable;
    double inverse_scale, first_ratio, last_ratio;
    double sign; /* of S21 */
    smat_ladder ladder, load_ladder;
    smat_darlington core, load; /* A load that the arms undo is `load_ladder` instead. */
    smat_factors factors; /* the whole response again, for where the cascade loses digits */
} smat_cascade;

/* S = [[h, f], [f, -sigma h*]] / g in x = s / scale, as coefficients or as sections. */
typedef struct {
    double inverse_scale;
    double sigma;
    int degree;
    /* Highest power first, with a leading zero where that makes the length even. */
    const double *g, *h, *f;
    /* Or rows (g2 g1 g0  h2 h1 h0  f2 f1 f0); an odd degree makes the first row linear. */
    const double *sections;
    /* Or both. With coefficients, the sizes of the terms of g and then of h, laid out like them.
     * Without these, the coefficients are known to be accurate all along the axis. */
    const double *sizes;
    /* In place of sections, for where the coefficients lose their digits. */
    const smat_cascade *factored;
} smat_response;

static inline int smat_table_terms(int degree) { return 2 * (degree / 2 + 1); }

/* A network that is made in doubles. With no load, `table` holds the coefficients of its
 * smat_response: g, h, f, and the sizes of g and of h. */
typedef struct {
    smat_cascade cascade;
    double table[5 * (SMAT_FAST_DEGREE + 2)];
} smat_made;

/* A row that describes an all-pole response: the half-axes of the ellipses of its poles and of its
 * zeros, h's leading coefficient, f, the cutoff or the centre, and a band's width over that. */
enum {
    SMAT_POLE_WIDTH, SMAT_POLE_HEIGHT, SMAT_ZERO_WIDTH, SMAT_ZERO_HEIGHT,
    SMAT_LEAD, SMAT_THROUGH, SMAT_SCALE, SMAT_WIDTH, SMAT_PROTOTYPE_ROW
};

/* A rational function of s in rad/s, as it was given. Only the fields of its form are set. */
enum { SMAT_BY_COEFFICIENTS, SMAT_BY_ROOTS, SMAT_BY_PROTOTYPE, SMAT_BY_LADDER };
typedef struct {
    int form;
    /* The highest powers come first. They are not `exact` if they were rounded from other ones. */
    const double *num, *den;
    int num_terms, den_terms, exact;
    smat_factors roots;
    int knows_transmission; /* whether `roots.f` is set */
    int order, highpass;
    const double *row;
    smat_ladder ladder; /* for a load's reflection, normalised to the reference */
} smat_function;

/* The even polynomial (a b* + a* b) / 2 + constant (-s^2)^power, lowest powers first. It has
 * `dc_zeros` double roots at DC, and `count` further pairs s and -s. `heights` has the square root
 * of the size of each of those `count` + 1 coefficients, from which the first guesses are made. */
typedef struct {
    const double *a, *b;
    int a_degree, b_degree;
    double constant;
    int power, dc_zeros, count;
    const double *heights;
} smat_spectrum;

/* What a ladder's variable is. A trap is its inductor's code, then SMAT_TRAP_C; a line or a stub
 * is its impedance's code, then SMAT_DELAY. A link and a vacant place are bare pads. A chain is
 * any two-port, given as a table; so is copper, which is no part. A damped part is its inductor's
 * or capacitor's code, then SMAT_DAMPING_R: across it in series, and in line with it in shunt.
 * SMAT_END fills a short ladder's row, and stays last. */
enum {
    SMAT_SERIES_L, SMAT_SERIES_C, SMAT_SHUNT_L, SMAT_SHUNT_C,
    SMAT_SERIES_TRAP, SMAT_SHUNT_TRAP, SMAT_TRAP_C, SMAT_TRANSFORMER,
    SMAT_LINE, SMAT_OPEN_STUB, SMAT_SHORTED_STUB, SMAT_DELAY,
    SMAT_LINK, SMAT_VACANT, SMAT_CHAIN, SMAT_COPPER,
    SMAT_SERIES_R, SMAT_SHUNT_R, SMAT_SERIES_DAMPED_L, SMAT_SERIES_DAMPED_C,
    SMAT_SHUNT_DAMPED_L, SMAT_SHUNT_DAMPED_C, SMAT_DAMPING_R, SMAT_END
};

/* Above its kind, of which there is room for 64, a code holds: the one state in which the part is
 * present, or 0 for all; the ladder that it is in; whether it is a shunt part that is split in
 * two, on a balanced board; and its entry in the table's stock, from 1, or 0 for an ideal part.
 * _engine/encoding/codes.py packs them. */
typedef unsigned int smat_code;
#define SMAT_STOCK_SHIFT 14
#define SMAT_KIND(code) ((int)((code) & 63))
#define SMAT_STATE(code) ((int)((code) >> 6 & 15))
#define SMAT_LADDER(code) ((int)((code) >> 10 & 7))
#define SMAT_SPLIT_BIT (1u << 13)
#define SMAT_STOCK(code) ((size_t)((code) >> SMAT_STOCK_SHIFT))

static inline int smat_is_capacitor(int kind)
{
    return kind == SMAT_SERIES_C || kind == SMAT_SHUNT_C || kind == SMAT_TRAP_C ||
           kind == SMAT_SERIES_DAMPED_C || kind == SMAT_SHUNT_DAMPED_C;
}

static inline int smat_is_damped(int kind)
{
    return kind >= SMAT_SERIES_DAMPED_L && kind <= SMAT_SHUNT_DAMPED_C;
}

/* It has no value to vary. */
static inline int smat_is_fixed(int kind) { return kind >= SMAT_LINK && kind <= SMAT_COPPER; }

/* An inductor or a capacitor. */
static inline int smat_is_reactive(int kind) { return kind <= SMAT_TRAP_C || smat_is_damped(kind); }

/* The kind of a part's second variable, or 0 if it has none. */
static inline int smat_second(int kind)
{
    if (kind == SMAT_SERIES_TRAP || kind == SMAT_SHUNT_TRAP) return SMAT_TRAP_C;
    if (kind >= SMAT_LINE && kind < SMAT_DELAY) return SMAT_DELAY;
    return smat_is_damped(kind) ? SMAT_DAMPING_R : 0;
}

static inline int smat_has_second(int kind) { return smat_second(kind) != 0; }

static inline int smat_is_second(int kind)
{
    return kind == SMAT_TRAP_C || kind == SMAT_DELAY || kind == SMAT_DAMPING_R;
}

/* What a table's rows ask for; see ladders/goals.h. From SMAT_PORTS on there is a device. From
 * SMAT_NOISE on, its ladders' whole matrices count. */
enum {
    SMAT_GAIN, SMAT_VOLTAGE, SMAT_FIT,
    SMAT_PORTS, SMAT_AMPLIFIER, SMAT_INPUT_STABILITY, SMAT_OUTPUT_STABILITY,
    SMAT_NOISE, SMAT_STABLE_ENDS, SMAT_GOALS
};

/* Rows of an objective's frequency table. A complex entry takes two rows. */
enum {
    SMAT_ROW_W = 0,
    SMAT_ROW_COUNTS = 1, /* 1 at a real point, 0 in the padding */
    /* A ladder's: 1/w, the voltage and current where the walk starts, the source's impedance,
     * the state or the driven port, and the factor on the goal's figure. */
    SMAT_ROW_INVERSE_W = 2, SMAT_ROW_VOLTAGE = 3, SMAT_ROW_CURRENT = 5, SMAT_ROW_SOURCE = 7,
    SMAT_ROW_STATE = 9, SMAT_ROW_WEIGHT = 10,
    /* A polynomial's: |f|^2 (1 - |source|^2)(1 - |load|^2), and the load's reflection.
     * SMAT_ROW_SOURCE is then a reflection too. */
    SMAT_ROW_POWER = 2, SMAT_ROW_LOAD = 3,
    SMAT_ROW_DATA = 11, /* the goal's own data, and after it the stock */
    /* A stocked part has five complex entries. A component's are b, its two admittances to ground,
     * a and c: its impedance is (a + b p) / (1 + c p), where p goes with its value or, for a
     * capacitor, inversely. Or they start with a line's impedance, its angle, or a chain matrix. */
    SMAT_STOCK_ROWS = 10
};

typedef struct {
    int variables;
    int squarings;
    size_t points;
    size_t stride; /* of the table's rows: points, rounded up to SMAT_GRAIN */
    const double *table;
    const smat_code *codes; /* NULL for a polynomial */
    double per_henry, per_farad; /* normalise a value */
    double inductor_loss, capacitor_loss; /* 1/Q */
    double via, pad, link; /* their reactance or susceptance at w = 1 */
    int balanced; /* the ladder has two legs, and is taken in its differential mode */
    /* If `offsets` is not NULL, x has only `inputs` entries, for the variables that are no fixed stage.
     * Each variable is then its offset, plus its entry if it has one. */
    const double *offsets;
    int inputs;
    int dc_zeros; /* a polynomial's f is s^dc_zeros */
    int goal, ladders;
    size_t stock_row;
    /* A constraint holds where its figure is at most 1. Its stiffness, 0 for what is no
     * constraint, turns the figure's nepers into those of the mismatch. An inverted figure is the
     * goal's reciprocal; a relative one is divided by the worst gain. */
    double stiffness;
    int inverted, relative;
    int exact_peak; /* the voltage goal gives the greatest itself, and not a smooth bound on it */
} smat_objective;

/* The gain to be raised, then the constraints. With `signs`, the minimax takes each at every one
 * of `corners`. There a value errs by the greater of its `relative` and its `absolute` tolerance,
 * times the corner's sign for it. */
typedef struct {
    int goals, corners;
    smat_objective goal[SMAT_MAX_GOALS];
    const double *signs; /* NULL, or rows of SMAT_MAX_VARIABLES, for the inductors and capacitors */
    const double *relative, *absolute;
} smat_problem;

/* See ladders/components.h. Each sample is hertz, then S11, S21 and S22. With no samples, the
 * numbers are a lumped model's: whether it is a coil, its value, loss, ohms, skin and resonance. */
enum { SMAT_SAMPLE_ENTRIES = 7, SMAT_SAMPLE_OHMS = 50, SMAT_LUMPED_ENTRIES = 6 };
typedef struct {
    const double *numbers;
    size_t samples;
} smat_component;

/* What one place of a ladder may hold, at a few rows. See optimizers/halves.h.
 * `s` is (choices, rows, 2, 2), complex. Each row of `ends` has the source's reflection and
 * transmission, then the load's, then the most reflection that is allowed at the source.
 * The rows of pass bands come first, then those of stop bands, then those that limit reflection. */
enum { SMAT_SOURCE_SIDE, SMAT_LOAD_SIDE, SMAT_END_ENTRIES = 7 };
typedef struct {
    const double *s, *ends;
    int rows, pass_rows, gain_rows; /* all; the first kind; the first two kinds */
    int pruning_rows;               /* the first pass rows; the others are tried on leaves alone */
} smat_choices;

/* `picks` is (count, places): each half's choices, running inward from its side's termination. */
typedef struct {
    const int32_t *picks;
    size_t count;
    int places, side;
} smat_halves;

/* A half's reflections at two rows, and its number. */
#define SMAT_AXES 4
typedef struct {
    float at[SMAT_AXES];
    int32_t number;
} smat_point;

/* See optimizers/tree.h. `nodes` is (families, gain rows, 4, SMAT_FAN). Level 0 is the leaves, and
 * `starts` has each level's first family. The top level has one. */
typedef struct {
    smat_halves leaves;
    double *nodes;
    size_t starts[SMAT_MAX_LEVELS + 1];
    int levels;
} smat_tree;

/* The best pairs so far, as a heap with the least gain first. See optimizers/meet.h. */
typedef struct {
    double gain, leaf, half;
} smat_pair;
typedef struct {
    smat_pair *pairs;
    size_t count, capacity;
    double bound; /* what a newcomer must beat */
    double tests; /* of a vector of nodes at a row */
} smat_pairs;

/* See ladders/common_load.h. `maps` is (4, count, points) and `measured` (count, points), both
 * complex. `weights` is (count, points). */
typedef struct {
    const double *maps, *measured, *weights;
    size_t count, points;
} smat_sweeps;

/* Where an evaluation puts its results; NULL asks for none. With `norm`, the p-norm of
 * 1/gain - 1, only `gradient` may be set. The norm is not finite if the candidate overflows. */
typedef struct {
    double *norm, *gradient;
    double *worst_gain, *gain, *jacobian;
} smat_results;

static inline int smat_inputs(const smat_objective *o) { return o->offsets ? o->inputs : o->variables; }

enum { SMAT_Z_TO_S, SMAT_TO_NONSTANDARD, SMAT_FROM_NONSTANDARD };

/* The vector loops, compiled once for each instruction set. */
typedef struct {
    const char *name;
    size_t lanes;
    void (*even_odd)(const double *coefficients, size_t terms, const double *s, size_t n,
                     double *even, double *odd);
    /* `load` is NULL or a reflection for each point. Both return 0 if the sizes show that digits
     * were lost, and there are no sections to turn to. */
    int (*axis_matrix)(const smat_response *, const double *w, const double *load, size_t n,
                       double *out);
    int (*plane_matrix)(const smat_response *, const double *s, size_t n, double *out);
    /* h/g in `value`, or with `odd` its even and odd parts. */
    void (*ratio)(const smat_response *, const double *s, size_t n, double *value, double *odd);
    /* These two return 0 if digits were lost. `points` are real on the axis, and otherwise complex.
     * With `ohms` above 0 the matrices are z-parameters. */
    int (*cascade_matrix)(const smat_cascade *, const double *points, int on_axis, const double *load,
                          double ohms, size_t n, double *out);
    int (*function_values)(const smat_function *, double inverse_scale, const double *s, size_t n,
                           double *value, double *odd);
    int (*spectral_roots)(const smat_spectrum *, smat_roots *);
    int (*convert_matrices)(int conversion, const double *matrices, double z0, size_t n, double *out);
    int (*reflections)(const double *z, double z0, size_t n, double *out);
    int (*terminate)(const double *matrices, double z0, const double *const ends[2], const size_t step[2],
                     size_t n, double *gain, double *reflection);
    /* `z` is old port 1, old port 2, new port 1, new port 2; a step of 0 repeats one value. */
    void (*renormalize)(const double *matrices, const double *const z[4], const size_t step[4],
                        size_t n, double *out);
    void (*ladder_matrix)(const smat_objective *, const double *values, const double *w,
                          size_t first, size_t n, double *out);
    void (*evaluate)(const smat_objective *, const double *x, const smat_results *);
    void (*scout)(const smat_problem *, double *rows, size_t count, size_t stride,
                  const double *lower, const double *upper, int iterations, double *merit);
    void (*survey)(const smat_choices *, const smat_halves *, double *hopes, smat_point *);
    void (*plant)(const smat_choices *, const smat_tree *);
    void (*meet)(const smat_choices *, const smat_tree *, const smat_halves *, size_t first,
                 size_t step, smat_pairs *);
    void (*component_rows)(const smat_component *, const double *f, size_t n, double per_ohm,
                           double per_siemens, double *rows);
    void (*common_load)(const smat_sweeps *, double *reflections, double *misses);
} smat_loops;

/* dispatch.c */
extern const smat_loops *smat_active;
const smat_loops *smat_supported(int rank); /* best first, then NULL */

/* neighbours.c */
void smat_order_points(smat_point *, size_t count);

/* parallel.c */
typedef void (*smat_task)(void *context, size_t begin, size_t end);
extern int smat_threads;
void smat_parallel(smat_task task, void *context, size_t count, size_t grain,
                   double nanoseconds_each);

/* spectral.c: coefficients run from the lowest power up. */
int smat_spectral_poles(const double *h, int degree, int dc_zeros, smat_roots *);
int smat_spectral_factor(const double *h, const double *f, int degree, double *g);
void smat_newton_polygon(const double *sizes, int degree, double *inverse_radii);
int smat_solve_even(const double *g, int degree, double *c, double *x);

/* The rest of algebra/. Those that return an int return 0 where the exact algebra must take over. */
void smat_tabulate_sines(void); /* Call this once, before the others. */
/* Turns a prototype or roots into roots in s / scale, and returns the scale, or 0. */
double smat_factored(const smat_function *, smat_factors *);
/* Turns a few roots into coefficients, which it writes to `num` and `den`. Coefficients stay as they are. */
int smat_expand(smat_function *, double *num, double *den);
int smat_reflection_of_gain(const smat_function *gain, int side, int sign, smat_factors *);
/* `load` may be NULL. The response has coefficients only if there is no load, and they are few. */
int smat_network(const smat_function *rho, const smat_function *load, smat_made *, smat_response *);

/* cost.c */
double smat_cost(const smat_objective *, const double *x, double *gradient);

/* descend.c and minimax.c: both improve x in place, inside [lower, upper]. */
double smat_descend(const smat_problem *, double *x, const double *lower, const double *upper,
                    int iterations, double tolerance);
double smat_minimax(const smat_problem *, double *x, const double *lower, const double *upper,
                    int iterations, double *violation);

#endif
