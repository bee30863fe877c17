/* Compensated arithmetic: each result carries its own rounding error, which doubles the precision. */

/* A complex number and the part of it that `value` could not hold. */
typedef struct {
    vc value, error;
} compensated;

/* Returns a + b rounded, and adds what the rounding lost to `error` (Knuth's two-sum). */
INLINE vd exact_sum(vd a, vd b, vd *error)
{
    const vd sum = a + b, from_b = sum - a;
    *error += (a - (sum - from_b)) + (b - from_b);
    return sum;
}

/* Returns a b rounded, and adds what the rounding lost to `error`. */
#if defined(NATIVE_AVX512) || defined(NATIVE_AVX2) || defined(FP_FAST_FMA) || defined(__FMA__) ||     \
    defined(__aarch64__) || defined(_M_ARM64)
INLINE vd fused(vd a, vd b, vd c)
{
#if defined(NATIVE_AVX512)
    return _mm512_fmadd_pd(a, b, c);
#elif defined(NATIVE_AVX2)
    return _mm256_fmadd_pd(a, b, c);
#else
    EACH_LANE(i) LANE(c, i) = fma(LANE(a, i), LANE(b, i), LANE(c, i));
    return c;
#endif
}

INLINE vd exact_product(vd a, vd b, vd *error)
{
    /* The compiler could fuse a plain product into the next sum, which would then not be exact. */
    const vd product = fused(a, b, splat(0));
    *error += fused(a, b, -product);
    return product;
}
#else
INLINE vd upper_half(vd a)
{
    const vd scaled = a * 134217729.0; /* 2^27 + 1 */
    return scaled - (scaled - a);
}

/* This is Dekker's product. With no fused instruction, the compiler cannot spoil it. */
INLINE vd exact_product(vd a, vd b, vd *error)
{
    const vd product = a * b, a_upper = upper_half(a), b_upper = upper_half(b);
    const vd a_lower = a - a_upper, b_lower = b - b_upper;
    *error += ((a_upper * b_upper - product) + a_upper * b_lower + a_lower * b_upper) + a_lower * b_lower;
    return product;
}
#endif

INLINE compensated exactly(double x) { return (compensated){creal_only(x), creal_only(0)}; }
INLINE vc rounded(compensated a) { return cadd(a.value, a.error); }

/* Returns a x + c, which is one step of Horner's rule. */
INLINE compensated compensated_step(compensated a, vc x, compensated c)
{
    vc error = cmuladd(a.error, x, c.error);
    const vd re_re = exact_product(a.value.re, x.re, &error.re);
    const vd im_im = exact_product(-a.value.im, x.im, &error.re);
    const vd re_im = exact_product(a.value.re, x.im, &error.im);
    const vd im_re = exact_product(a.value.im, x.re, &error.im);
    const vd re = exact_sum(exact_sum(re_re, im_im, &error.re), c.value.re, &error.re);
    const vd im = exact_sum(exact_sum(re_im, im_re, &error.im), c.value.im, &error.im);
    return (compensated){cmake(re, im), error};
}

/* Returns a b + c. */
INLINE compensated compensated_product(compensated a, compensated b, compensated c)
{
    c.error = cmuladd(a.value, b.error, c.error);
    return compensated_step(a, b.value, c);
}

/* Returns a polynomial's value at x, and sets its derivative if `slope` is not NULL. The lowest
 * power comes first. The error is about 1e-31 of the sum of the terms' sizes. */
INLINE compensated unrounded_horner(const double *p, int degree, vc x, vc *slope)
{
    compensated value = exactly(p[degree]), derivative = exactly(0);
    for (int k = degree - 1; k >= 0; k--) {
        if (slope) derivative = compensated_step(derivative, x, value);
        value = compensated_step(value, x, exactly(p[k]));
    }
    if (slope) *slope = rounded(derivative);
    /* After a cancellation the error may exceed the value, so the two are summed again. */
    vc error = creal_only(0);
    const vc sum = cmake(exact_sum(value.value.re, value.error.re, &error.re), exact_sum(value.value.im, value.error.im, &error.im));
    return (compensated){sum, error};
}

INLINE vc compensated_horner(const double *p, int degree, vc x) { return unrounded_horner(p, degree, x, NULL).value; }
