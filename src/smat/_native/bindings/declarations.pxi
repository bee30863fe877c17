# smat.h, as Cython sees it.

cdef extern from "Python.h":
    PyThreadState* PyEval_SaveThread()
    void PyEval_RestoreThread(PyThreadState*)

cdef extern from "smat.h" nogil:
    enum:
        SMAT_GRAIN, SMAT_MAX_VARIABLES, SMAT_MAX_SCOUTED, SMAT_MAX_SQUARINGS, SMAT_ROWS
        SMAT_SERIES_TRAP, SMAT_SHUNT_TRAP, SMAT_TRAP_C, SMAT_TRANSFORMER

    ctypedef struct smat_response:
        double inverse_scale, sigma
        int degree
        const double* g
        const double* h
        const double* f
        const double* sections

    ctypedef struct smat_arm:
        pass

    ctypedef struct smat_objective:
        int variables, squarings, dc_zeros
        size_t points, stride
        const double* table
        const unsigned char* codes
        double per_henry, per_farad, inductor_loss, capacitor_loss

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
        void axis_matrix(const smat_response*, const double*, const double*, size_t, double*) nogil
        void plane_matrix(const smat_response*, const double*, size_t, double*) nogil
        void ratio(const smat_response*, const double*, size_t, double*, double*) nogil
        void renormalize(const double*, const double**, const size_t*, size_t, double*) nogil
        void ladder_matrix(const smat_arm*, size_t, const double*, size_t, double*) nogil
        void evaluate(const smat_objective*, const double*, const smat_results*) nogil
        void scout(const smat_objective*, double*, size_t, const double*, const double*, int,
                   double*) nogil

    const smat_loops* smat_active
    const smat_loops* smat_supported(int rank)

    ctypedef void (*smat_task)(void*, size_t, size_t) noexcept nogil
    int smat_threads
    void smat_parallel(smat_task, void*, size_t count, size_t grain, double nanoseconds_each)

    int smat_spectral_factor(const double* h, const double* f, int degree, double* g)
    double smat_cost(const smat_objective*, const double* x, double* gradient)
    double smat_descend(const smat_objective*, double* x, const double* lower,
                        const double* upper, int iterations, double tolerance)
    double smat_minimax(const smat_objective*, double* x, const double* lower,
                        const double* upper, int iterations)
