# From Python objects to raw memory, at no cost where the array is already right.

cdef enum:
    MAX_AXES = 30  # NumPy 1 allows 32, and a matrix adds two


cdef inline bint is_ready(object value, int dtype) noexcept:
    return (cnp.PyArray_CheckExact(value) and cnp.PyArray_TYPE(<cnp.ndarray>value) == dtype
            and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>value))


cdef cnp.ndarray as_real(object value, str name):
    cdef cnp.ndarray scalar
    if is_ready(value, cnp.NPY_DOUBLE):
        return <cnp.ndarray>value
    if isinstance(value, float):
        scalar = cnp.PyArray_SimpleNew(0, NULL, cnp.NPY_DOUBLE)
        data(scalar)[0] = value
        return scalar
    return numbers(value, name, np.float64)


cdef cnp.ndarray as_complex(object value, str name):
    cdef cnp.ndarray scalar
    if is_ready(value, cnp.NPY_CDOUBLE):
        return <cnp.ndarray>value
    if isinstance(value, complex):
        scalar = cnp.PyArray_SimpleNew(0, NULL, cnp.NPY_CDOUBLE)
        (<double complex*>data(scalar))[0] = value
        return scalar
    return numbers(value, name, np.complex128)


cdef inline double* data(cnp.ndarray array) noexcept:
    return <double*>cnp.PyArray_DATA(array)


cdef inline size_t size(cnp.ndarray array) noexcept:
    cdef size_t total = 1
    cdef int axis
    for axis in range(array.ndim):
        total *= array.shape[axis]
    return total


cdef inline tuple shape_of(cnp.ndarray array):
    return (<object>array).shape


cdef cnp.ndarray output(object out, cnp.ndarray points, bint matrices, Py_ssize_t batch=-1):
    """`out` checked, or a new array, of shape ([batch,] *points.shape[, 2, 2])."""
    cdef cnp.npy_intp shape[MAX_AXES + 3]
    cdef int axes = 0, axis
    cdef bint fits
    if points.ndim >= MAX_AXES:
        raise SmatError(f"the input has {points.ndim} axes; the limit is {MAX_AXES - 1}")
    if batch >= 0:
        shape[0] = batch
        axes = 1
    for axis in range(points.ndim):
        shape[axes] = points.shape[axis]
        axes += 1
    if matrices:
        shape[axes] = shape[axes + 1] = 2
        axes += 2
    if out is None:
        return cnp.PyArray_SimpleNew(axes, shape, cnp.NPY_CDOUBLE)

    if not cnp.PyArray_Check(out):
        raise SmatError(f"out must be a NumPy array, not {type(out).__name__}")
    cdef cnp.ndarray array = <cnp.ndarray>out
    if cnp.PyArray_TYPE(array) != cnp.NPY_CDOUBLE or cnp.PyArray_ISBYTESWAPPED(array):
        raise SmatError(f"out must have dtype complex128, not {out.dtype}")
    fits = array.ndim == axes
    for axis in range(axes):
        fits = fits and array.shape[axis] == shape[axis]
    if not fits:
        wanted = tuple([shape[axis] for axis in range(axes)])
        raise SmatError(f"out must have shape {wanted}, not {out.shape}")
    if not cnp.PyArray_ISWRITEABLE(array):
        raise SmatError("out is read-only; pass a writable array")
    if not cnp.PyArray_ISCARRAY(array):
        raise SmatError("out must be C-contiguous and aligned; make it with numpy.empty")
    return array


cdef inline bint overlap(cnp.ndarray a, cnp.ndarray b) noexcept:
    cdef size_t start_a = <size_t>data(a), start_b = <size_t>data(b)
    return (start_a < start_b + size(b) * cnp.PyArray_ITEMSIZE(b)
            and start_b < start_a + size(a) * cnp.PyArray_ITEMSIZE(a))


cdef inline cnp.ndarray apart_from(cnp.ndarray source, cnp.ndarray out):
    """`source`, copied if writing `out` would change it."""
    return source.copy() if overlap(source, out) else source


def plain_floats(value, Py_ssize_t most):
    """A short list, tuple or vector of finite floats, as a tuple. None if it needs a closer look."""
    if is_ready(value, cnp.NPY_DOUBLE) and (<cnp.ndarray>value).ndim == 1 and len(value) <= most:
        value = value.tolist()
    elif isinstance(value, float):
        value = [value]
    if type(value) not in (list, tuple) or len(value) > most:
        return None
    for item in value:
        if not (isinstance(item, float) or type(item) is int) or not -1e300 < item < 1e300:
            return None
    return tuple([float(item) for item in value])
