# The kernels for other Cython modules: `from smat cimport ...`. See docs/optimizers.md.
#
# A handle borrows from its Python object, which must outlive it. Arrays are C-contiguous and
# their sizes are not checked. These functions run on the calling thread alone.

ctypedef const void* ObjectiveHandle
ctypedef const void* TwoPortHandle

# For a LadderObjective or a PolynomialObjective.
cdef ObjectiveHandle objective_handle(object objective) except NULL
# Returns the cost. `gradient` is NULL or as long as x.
cdef double objective_cost(ObjectiveHandle objective, const double* x,
                           double* gradient) noexcept nogil
# Returns the worst gain. `gain` is NULL or (points,); `jacobian` is NULL or (points, variables).
cdef double objective_gain(ObjectiveHandle objective, const double* x, double* gain,
                           double* jacobian) noexcept nogil

# For a rational TwoPort.
cdef TwoPortHandle twoport_handle(object network) except NULL
# `w` is (n,), in rad/s; `out` is (n, 2, 2).
cdef void twoport_freqresp(TwoPortHandle network, const double* w, size_t n,
                           double complex* out) noexcept nogil

# `coefficients` is (terms,), highest power first, with terms >= 1; the rest are (n,).
cdef void polynomial_even_odd(const double* coefficients, size_t terms, const double complex* s,
                              size_t n, double complex* even, double complex* odd) noexcept nogil
