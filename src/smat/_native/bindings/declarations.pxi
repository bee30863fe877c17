# smat.h, as Cython sees it.

cdef extern from "Python.h":
    PyThreadState* PyEval_SaveThread()
    void PyEval_RestoreThread(PyThreadState*)

cdef extern from "smat.h" nogil:
    enum:
        SMAT_GRAIN, SMAT_MAX_VARIABLES, SMAT_MAX_ROOTS, SMAT_MAX_ARMS
        SMAT_MAX_SQUARINGS, SMAT_MAX_LADDERS, SMAT_MAX_GOALS
        SMAT_ROW_DATA, SMAT_STOCK_ROWS, SMAT_FAN, SMAT_MAX_LEVELS, SMAT_MAX_MEET_ROWS
        SMAT_ROW_COUNTS, SMAT_SOURCE_SIDE, SMAT_LOAD_SIDE, SMAT_END_ENTRIES
        SMAT_SAMPLE_ENTRIES, SMAT_LUMPED_ENTRIES
        SMAT_CHAIN, SMAT_COPPER, SMAT_END, SMAT_STOCK_SHIFT
        SMAT_FAST_DEGREE, SMAT_PROTOTYPE_ROW
        SMAT_BY_COEFFICIENTS, SMAT_BY_ROOTS, SMAT_BY_PROTOTYPE, SMAT_BY_LADDER
        SMAT_Z_TO_S, SMAT_TO_NONSTANDARD, SMAT_FROM_NONSTANDARD
        SMAT_FIT, SMAT_PORTS, SMAT_NOISE, SMAT_GOALS, SMAT_SPLIT_BIT

    ctypedef unsigned int smat_code
    int SMAT_KIND(smat_code)
    int SMAT_LADDER(smat_code)
    size_t SMAT_STOCK(smat_code)
    bint smat_is_fixed(int kind)
    int smat_second(int kind)
    bint smat_is_second(int kind)

    ctypedef struct smat_response:
        double inverse_scale, sigma
        int degree
        const double* g
        const double* h
        const double* f
        const double* sections
        const double* sizes

    ctypedef struct smat_roots:
        int count
        double re[SMAT_MAX_ROOTS]
        double im[SMAT_MAX_ROOTS]

    ctypedef struct smat_transmission:
        double gain
        int dc_zeros
        smat_roots zeros, extra

    ctypedef struct smat_factors:
        bint highpass
        double width, lead
        smat_roots g, h
        smat_transmission f

    ctypedef struct smat_arm:
        bint is_series
        double rising, falling

    ctypedef struct smat_ladder:
        int count
        double ohms
        smat_arm arms[SMAT_MAX_ARMS]

    ctypedef struct smat_function:
        int form, num_terms, den_terms, order
        bint exact, knows_transmission, highpass
        const double* num
        const double* den
        const double* row
        smat_factors roots
        smat_ladder ladder

    ctypedef struct smat_cascade:
        bint realizable

    ctypedef struct smat_made:
        smat_cascade cascade

    int smat_table_terms(int degree)
    void smat_tabulate_sines()
    double smat_factored(const smat_function*, smat_factors*)
    bint smat_expand(smat_function*, double* num, double* den)
    bint smat_reflection_of_gain(const smat_function*, int side, int sign, smat_factors*)
    bint smat_network(const smat_function* rho, const smat_function* load, smat_made*, smat_response*)
    bint smat_spectral_poles(const double* h, int degree, int dc_zeros, smat_roots*)

    ctypedef struct smat_objective:
        const double* offsets
        int variables, inputs, squarings, dc_zeros, goal, ladders, inverted, relative, exact_peak
        size_t points, stride, stock_row
        const double* table
        const smat_code* codes
        double per_henry, per_farad, inductor_loss, capacitor_loss, via, pad, link, stiffness
        int balanced

    ctypedef struct smat_problem:
        int goals, corners
        smat_objective goal[SMAT_MAX_GOALS]
        const double* signs
        const double* relative
        const double* absolute

    ctypedef struct smat_component:
        const double* numbers
        size_t samples

    ctypedef struct smat_choices:
        const double* s
        const double* ends
        int rows, pass_rows, gain_rows, pruning_rows

    ctypedef struct smat_halves:
        const int32_t* picks
        size_t count
        int places, side

    ctypedef struct smat_point:
        int32_t number

    void smat_order_points(smat_point*, size_t)

    ctypedef struct smat_tree:
        smat_halves leaves
        double* nodes
        size_t starts[SMAT_MAX_LEVELS + 1]
        int levels

    ctypedef struct smat_pair:
        double gain, leaf, half

    ctypedef struct smat_pairs:
        smat_pair* pairs
        size_t count, capacity
        double bound, tests

    ctypedef struct smat_sweeps:
        const double* maps
        const double* measured
        const double* weights
        size_t count, points

    ctypedef struct smat_results:
        double* norm
        double* gradient
        double* worst_gain
        double* gain
        double* jacobian

    ctypedef struct smat_loops:
        const char* name
        size_t lanes
        void even_odd(const double*, size_t, const double*, size_t, double*, double*) nogil
        bint axis_matrix(const smat_response*, const double*, const double*, size_t, double*) nogil
        bint plane_matrix(const smat_response*, const double*, size_t, double*) nogil
        void ratio(const smat_response*, const double*, size_t, double*, double*) nogil
        bint cascade_matrix(const smat_cascade*, const double*, bint, const double*, double, size_t,
                            double*) nogil
        bint function_values(const smat_function*, double, const double*, size_t, double*, double*) nogil
        bint convert_matrices(int, const double*, double, size_t, double*) nogil
        bint reflections(const double*, double, size_t, double*) nogil
        bint terminate(const double*, double, const double**, const size_t*, size_t, double*, double*) nogil
        void renormalize(const double*, const double**, const size_t*, size_t, double*) nogil
        void ladder_matrix(const smat_objective*, const double*, const double*, size_t, size_t,
                           double*) nogil
        void evaluate(const smat_objective*, const double*, const smat_results*) nogil
        void scout(const smat_problem*, double*, size_t, size_t, const double*, const double*, int,
                   double*) nogil
        void survey(const smat_choices*, const smat_halves*, double*, smat_point*) nogil
        void plant(const smat_choices*, const smat_tree*) nogil
        void meet(const smat_choices*, const smat_tree*, const smat_halves*, size_t, size_t,
                  smat_pairs*) nogil
        void component_rows(const smat_component*, const double*, size_t, double, double,
                            double*) nogil
        void common_load(const smat_sweeps*, double*, double*) nogil

    const smat_loops* smat_active
    const smat_loops* smat_supported(int rank)

    ctypedef void (*smat_task)(void*, size_t, size_t) noexcept nogil
    int smat_threads
    void smat_parallel(smat_task, void*, size_t count, size_t grain, double nanoseconds_each)

    int smat_spectral_factor(const double* h, const double* f, int degree, double* g)
    double smat_cost(const smat_objective*, const double* x, double* gradient)
    double smat_descend(const smat_problem*, double* x, const double* lower,
                        const double* upper, int iterations, double tolerance)
    double smat_minimax(const smat_problem*, double* x, const double* lower,
                        const double* upper, int iterations, double* violation)

cdef extern from "optimizers/merit.h":
    enum:
        CONSTRAINT_SQUARINGS
