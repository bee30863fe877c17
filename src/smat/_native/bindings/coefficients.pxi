# A small function's coefficients as tuples, highest power first, for `network`.

cdef Py_ssize_t MOST_EXPANDED_ROOTS = 8  # more, on both sides of the axis, could cancel unseen


def expanded(roots, double gain):
    """The coefficients of gain * prod(s - roots), highest power first. None unless the roots are a
    short list in exact conjugate pairs, and the coefficients well within the range of doubles."""
    cdef double terms[SMAT_FAST_LOAD_DEGREE + 3]
    cdef double complex listed[SMAT_FAST_LOAD_DEGREE]
    cdef double complex root
    cdef double linear, constant
    cdef int k, j, count, unpaired, degree = 0
    if isinstance(roots, cnp.ndarray):
        roots = roots.tolist()
    if type(roots) not in (list, tuple) or len(roots) > MOST_EXPANDED_ROOTS:
        return None
    count = len(roots)
    for k in range(count):
        item = roots[k]
        if not isinstance(item, (float, complex)) and type(item) is not int:
            return None
        if item and not 1e-25 < abs(item.real) + abs(item.imag) < 1e25:
            return None
        listed[k] = item
    memset(terms, 0, sizeof(terms))
    terms[0] = gain
    for k in range(count):
        root = listed[k]
        unpaired = 0
        for j in range(count):
            unpaired += (listed[j] == root) - (listed[j] == root.conjugate())
        if unpaired:
            return None
        if root.imag < 0:
            continue
        linear = -2 * root.real if root.imag else -root.real
        constant = root.real * root.real + root.imag * root.imag if root.imag else 0
        degree += 2 if root.imag else 1
        for j in range(degree, 0, -1):
            terms[j] += linear * terms[j - 1] + (constant * terms[j - 2] if j > 1 else 0)
    return tuple([terms[k] for k in range(count + 1)]) if 1e-100 < abs(gain) < 1e100 else None


def reflected(tuple num not None, tuple den not None, double z0):
    """(num - z0 den, num + z0 den). None if a sum cancels, as a passive impedance's never does."""
    cdef Py_ssize_t k
    cdef double a, b
    cdef list top = [], bottom = []
    for k in range(max(len(num), len(den)), 0, -1):
        a = num[len(num) - k] if k <= len(num) else 0.0
        b = z0 * <double>den[len(den) - k] if k <= len(den) else 0.0
        if not a * b >= 0:
            return None
        top.append(a - b)
        bottom.append(a + b)
    return tuple(top), tuple(bottom)
