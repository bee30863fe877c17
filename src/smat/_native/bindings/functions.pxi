# Rational functions in doubles. Python holds each as a tuple that starts with its form:
#
#   (BY_COEFFICIENTS, num, den, whether they are exact), with the highest powers first
#   (BY_ROOTS, zeros, poles, lead, None or the transmission), with one of each conjugate pair
#   (BY_PROTOTYPE, order, highpass, *a prototype's row)
#   (BY_LADDER, arms, ohms, z0), with (is_series, rising, falling) in SI units for each arm
#
# The transmission is (gain, dc_zeros, zeros, extra), as in smat_transmission.

BY_COEFFICIENTS, BY_ROOTS = SMAT_BY_COEFFICIENTS, SMAT_BY_ROOTS
BY_PROTOTYPE, BY_LADDER = SMAT_BY_PROTOTYPE, SMAT_BY_LADDER
smat_tabulate_sines()

# These agree with `conjugate_closed` in roots.py.
cdef double ON_THE_AXIS = 1e-17, REAL_ROOT = 1e-12, CONJUGATE = 1e-9


cdef struct Function:
    smat_function c
    double first[SMAT_FAST_DEGREE + 1]
    double second[SMAT_FAST_DEGREE + 1]


cdef int read_terms(tuple given, double* terms) except -1:
    """Returns their count, or 0 if there are too many."""
    cdef int k, count = min(len(given), SMAT_FAST_DEGREE + 2)
    if count > SMAT_FAST_DEGREE + 1:
        return 0
    for k in range(count):
        terms[k] = given[k]
    return count


cdef bint read_roots(tuple given, smat_roots* roots) except -1:
    cdef double complex root
    cdef int k
    if len(given) > SMAT_MAX_ROOTS:
        return False
    roots.count = len(given)
    for k in range(roots.count):
        root = given[k]
        roots.re[k], roots.im[k] = root.real, root.imag
    return True


cdef tuple listed_roots(const smat_roots* roots):
    return tuple([complex(roots.re[k], roots.im[k]) for k in range(roots.count)])


cdef bint read_factors(tuple doubles, smat_function* function) except -1:
    cdef smat_factors* factors = &function.roots
    _, zeros, poles, factors.lead, transmission = doubles
    factors.highpass, factors.width = False, 0
    function.knows_transmission = transmission is not None
    if transmission is not None:
        factors.f.gain, factors.f.dc_zeros, f_zeros, extra = transmission
        if not (read_roots(f_zeros, &factors.f.zeros) and read_roots(extra, &factors.f.extra)):
            return False
    return read_roots(zeros, &factors.h) and read_roots(poles, &factors.g)


cdef bint read_ladder(tuple doubles, smat_ladder* ladder) except -1:
    cdef tuple arms = doubles[1]
    cdef double ohms = doubles[2], z0 = doubles[3], rising, falling, unit
    cdef bint is_series
    cdef int k
    if len(arms) > SMAT_MAX_ROOTS // 2:
        return False
    ladder.count, ladder.ohms = len(arms), ohms / z0
    for k in range(ladder.count):
        is_series, rising, falling = arms[k]
        unit = 1 / z0 if is_series else z0
        ladder.arms[k] = smat_arm(is_series, rising * unit, falling * unit)
    return True


cdef bint read_function(tuple doubles, Function* function) except -1:
    """Returns False if it is too large for the kernels."""
    cdef smat_function* c = &function.c
    cdef int k
    if doubles is None or len(doubles) < 4:
        return False
    c.form = doubles[0]
    if c.form == SMAT_BY_PROTOTYPE and len(doubles) == 3 + SMAT_PROTOTYPE_ROW:
        c.order, c.highpass, c.row = doubles[1], doubles[2], function.first
        for k in range(SMAT_PROTOTYPE_ROW):
            function.first[k] = doubles[3 + k]
        return True
    if c.form == SMAT_BY_COEFFICIENTS:
        c.num, c.num_terms = function.first, read_terms(doubles[1], function.first)
        c.den, c.den_terms = function.second, read_terms(doubles[2], function.second)
        c.exact = doubles[3]
        return c.num_terms and c.den_terms
    if c.form == SMAT_BY_ROOTS:
        return read_factors(doubles, c)
    return c.form == SMAT_BY_LADDER and read_ladder(doubles, &c.ladder)


def upper_roots(roots):
    """The real roots and the upper one of each pair, as a tuple. None unless they are a short list
    in conjugate pairs, well within the range of doubles."""
    cdef smat_roots upper, lower
    cdef double complex root
    cdef double size
    cdef int k, j, pairs = 0
    if isinstance(roots, cnp.ndarray):
        roots = roots.tolist()
    if type(roots) not in (list, tuple):
        return None
    upper.count = lower.count = 0
    for item in roots:
        if not (isinstance(item, (float, complex)) or (type(item) is int and abs(item) < 1e25)):
            return None
        root = item
        size = fabs(root.real) + fabs(root.imag)
        if (size and not 1e-25 < size < 1e25) or max(upper.count, lower.count) == SMAT_MAX_ROOTS:
            return None
        if root.imag < -REAL_ROOT * size:
            lower.re[lower.count], lower.im[lower.count] = root.real, -root.imag
            lower.count += 1
            continue
        upper.re[upper.count] = root.real if fabs(root.real) > ON_THE_AXIS * size else 0
        upper.im[upper.count] = root.imag if root.imag > REAL_ROOT * size else 0
        upper.count += 1
    for k in range(upper.count):
        if not upper.im[k]:
            continue
        pairs += 1
        size = CONJUGATE * max(fabs(upper.re[k]), upper.im[k])
        for j in range(lower.count):
            if fabs(lower.re[j] - upper.re[k]) + fabs(lower.im[j] - upper.im[k]) < size:
                lower.im[j] = -1  # It cannot pair with a second root.
                break
        else:
            return None
    return listed_roots(&upper) if pairs == lower.count else None


def reflected(tuple doubles not None, double z0):
    """An impedance's reflection, by rounded coefficients. None unless it has coefficients itself, or
    if a sum cancels, as a passive impedance's never does."""
    cdef Function z
    cdef int k
    cdef double a, b
    cdef list top = [], bottom = []
    if not read_function(doubles, &z) or not smat_expand(&z.c, z.first, z.second):
        return None
    for k in range(max(z.c.num_terms, z.c.den_terms), 0, -1):
        a = z.first[z.c.num_terms - k] if k <= z.c.num_terms else 0.0
        b = z0 * z.second[z.c.den_terms - k] if k <= z.c.den_terms else 0.0
        if not a * b >= 0:
            return None
        top.append(a - b)
        bottom.append(a + b)
    return BY_COEFFICIENTS, tuple(top), tuple(bottom), False


def reflection_of_gain(tuple doubles, int side, int sign):
    """The stable reflection for a power gain, by its roots. None if doubles will not do."""
    cdef Function gain
    cdef smat_factors rho
    if not read_function(doubles, &gain) or gain.c.form != SMAT_BY_COEFFICIENTS:
        return None
    if not smat_reflection_of_gain(&gain.c, side, sign, &rho):
        return None
    transmission = rho.f.gain, rho.f.dc_zeros, listed_roots(&rho.f.zeros), listed_roots(&rho.f.extra)
    return BY_ROOTS, listed_roots(&rho.h), listed_roots(&rho.g), rho.lead, transmission


cdef struct Valuing:
    const smat_function* function
    double inverse_scale
    const double* points
    double* out
    double* odd
    bint sound  # cleared by any thread that finds digits lost


cdef void values_task(void* context, size_t begin, size_t end) noexcept nogil:
    cdef Valuing* job = <Valuing*>context
    if not smat_active.function_values(job.function, job.inverse_scale, job.points + 2 * begin,
                                       end - begin, job.out + 2 * begin, offset(job.odd, 2 * begin)):
        job.sound = False


cdef bint values_into(tuple doubles, cnp.ndarray points, double* out, double* odd) except -1:
    cdef Function function
    cdef double scale = 1
    if not read_function(doubles, &function) or function.c.form == SMAT_BY_LADDER:
        return False
    if function.c.form != SMAT_BY_COEFFICIENTS:
        scale = smat_factored(&function.c, &function.c.roots)
        if not scale:
            return False
    cdef Valuing job = Valuing(&function.c, 1 / scale, data(points), out, odd, True)
    run(values_task, &job, size(points), SMAT_GRAIN, 4)
    return job.sound


def function_values(function, tuple doubles, s, out):
    """A function's values at `s`. Where doubles will not do, `function._plane` gives them."""
    cdef cnp.ndarray points = as_complex(s, "s"), result = output(out, points, False)
    points = apart_from(points, result)
    if not values_into(doubles, points, data(result), NULL):
        function._plane.ratio(points, result)
    return result if result.ndim or out is not None else result[()]


def function_parts(function, tuple doubles, s):
    """A function's even and odd parts at `s`, likewise."""
    cdef cnp.ndarray points = as_complex(s, "s")
    cdef cnp.ndarray even = output(None, points, False), odd = output(None, points, False)
    if not values_into(doubles, points, data(even), data(odd)):
        even, odd = function._plane.ratio_parts(points)
    return (even, odd) if points.ndim else (even[()], odd[()])
