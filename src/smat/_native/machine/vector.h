/* `vd`: LANES doubles that take C's arithmetic operators.
 *
 * The including file sets LANES, and NATIVE_AVX2 or NATIVE_AVX512 where it may use intrinsics.
 * With one lane this is standard C, for compilers that lack GCC's vector extensions.
 */
#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#elif defined(_MSC_VER)
#define INLINE static __forceinline
#else
#define INLINE static inline
#endif

/* For a function with a large frame, which would otherwise add to those of its alternatives. */
#if defined(__GNUC__)
#define OWN_FRAME static __attribute__((noinline))
#else
#define OWN_FRAME static
#endif

#if LANES == 1

typedef double vd;
typedef int vmask;
#define LANE(v, i) (v)
INLINE vd splat(double x) { return x; }
INLINE vd load(const double *p) { return *p; }
INLINE void store(double *p, vd v) { *p = v; }
INLINE vd choose(vmask m, vd a, vd b) { return m ? a : b; }
INLINE vd vabs(vd a) { return fabs(a); }

#else

typedef double vd __attribute__((vector_size(8 * LANES)));
typedef double vd_unaligned __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef __INT64_TYPE__ vmask __attribute__((vector_size(8 * LANES)));
#define LANE(v, i) (v)[i]
#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (vmask){__VA_ARGS__})
#endif
INLINE vd splat(double x) { return x - (vd){0}; }
INLINE vd load(const double *p) { return *(const vd_unaligned *)p; }
INLINE void store(double *p, vd v) { *(vd_unaligned *)p = v; }
INLINE vd choose(vmask m, vd a, vd b) { return (vd)((m & (vmask)a) | (~m & (vmask)b)); }
INLINE vd vabs(vd a) { return (vd)((vmask)a & ~(vmask)splat(-0.0)); }

#endif

#define EACH_LANE(i) for (int i = 0; i < LANES; i++)

/* vmax and vmin return b if either argument is NaN, as the x86 instructions do.
 * lanes_above has a bit for each lane in which a > b. */
#if defined(NATIVE_AVX512)
INLINE vd vmax(vd a, vd b) { return _mm512_max_pd(a, b); }
INLINE vd vmin(vd a, vd b) { return _mm512_min_pd(a, b); }
INLINE vd vsqrt(vd a) { return _mm512_sqrt_pd(a); }
INLINE unsigned lanes_above(vd a, vd b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
#elif defined(NATIVE_AVX2)
INLINE vd vmax(vd a, vd b) { return _mm256_max_pd(a, b); }
INLINE vd vmin(vd a, vd b) { return _mm256_min_pd(a, b); }
INLINE vd vsqrt(vd a) { return _mm256_sqrt_pd(a); }
INLINE unsigned lanes_above(vd a, vd b) { return (unsigned)_mm256_movemask_pd((vd)(a > b)); }
#else
INLINE vd vmax(vd a, vd b) { return choose(a > b, a, b); }
INLINE vd vmin(vd a, vd b) { return choose(a < b, a, b); }
INLINE vd vsqrt(vd a)
{
    EACH_LANE(i) LANE(a, i) = sqrt(LANE(a, i));
    return a;
}
INLINE unsigned lanes_above(vd a, vd b)
{
    unsigned found = 0;
    EACH_LANE(i) found |= (unsigned)(LANE(a, i) > LANE(b, i)) << i;
    return found;
}
#endif

INLINE int any_above(vd a, vd b) { return lanes_above(a, b) != 0; }

INLINE vd clamp(vd a, double low, double high) { return vmin(splat(high), vmax(splat(low), a)); }
INLINE vd finite_or_zero(vd a) { return choose(vabs(a) < splat(HUGE_VAL), a, splat(0)); }

INLINE double lane_sum(vd a)
{
#if LANES >= 4
    double total = 0;
    for (int i = 0; i < LANES; i += 4) total += (a[i] + a[i + 2]) + (a[i + 1] + a[i + 3]);
    return total;
#else
    return LANES == 2 ? LANE(a, 0) + LANE(a, LANES - 1) : LANE(a, 0);
#endif
}

INLINE double lane_max(vd a)
{
    double top = LANE(a, 0);
    EACH_LANE(i) top = LANE(a, i) > top ? LANE(a, i) : top;
    return top;
}

/* A loop's last, partial block goes through the same code as the others, by way of buffers.
 * `width` is doubles per point, `block` points per block, `left` the points that remain. */
INLINE const double *block_in(const double *from, size_t left, size_t block, size_t width,
                              double *buffer)
{
    if (left >= block) return from;
    for (size_t i = 0; i < block; i++)
        memcpy(buffer + i * width, from + (i < left ? i : 0) * width, width * sizeof(double));
    return buffer;
}

INLINE double *block_out(double *to, size_t left, size_t block, double *buffer)
{
    return left >= block ? to : buffer;
}

INLINE void block_flush(double *to, size_t left, size_t block, size_t width, const double *buffer)
{
    if (left < block) memcpy(to, buffer, left * width * sizeof(double));
}
