/* `vc`: LANES complex numbers, real and imaginary parts apart, and their way to NumPy's layout. */
typedef struct {
    vd re, im;
} vc;

INLINE vc cmake(vd re, vd im) { return (vc){re, im}; }
INLINE vc creal_only(double x) { return cmake(splat(x), splat(0)); }
INLINE vc cconj(vc a) { return cmake(a.re, -a.im); }
INLINE vc cadd(vc a, vc b) { return cmake(a.re + b.re, a.im + b.im); }
INLINE vc csub(vc a, vc b) { return cmake(a.re - b.re, a.im - b.im); }
INLINE vc cscale(vc a, vd k) { return cmake(a.re * k, a.im * k); }
INLINE vd cnorm(vc a) { return a.re * a.re + a.im * a.im; }
INLINE vd csize(vc a) { return vmax(vabs(a.re), vabs(a.im)); }
INLINE vc cinverse(vc a) { return cscale(cconj(a), 1.0 / cnorm(a)); }

INLINE vc cmul(vc a, vc b)
{
    return cmake(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

/* c + a b, ordered so that it contracts to four fused multiply-adds. */
INLINE vc cmuladd(vc a, vc b, vc c)
{
    return cmake(c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re);
}

/* The same code serves every width through these lane patterns.
 * LOW and HIGH pair up the even and the odd lanes of two vectors. */
#if LANES == 2
#define LOW 0, 2
#define HIGH 1, 3
#define EVENS LOW
#define ODDS HIGH
#define ZIP_FIRST LOW
#define ZIP_SECOND HIGH
#elif LANES == 4
#define LOW 0, 4, 2, 6
#define HIGH 1, 5, 3, 7
#define EVENS 0, 2, 4, 6
#define ODDS 1, 3, 5, 7
#define ZIP_FIRST 0, 4, 1, 5
#define ZIP_SECOND 2, 6, 3, 7
#elif LANES == 8
#define LOW 0, 8, 2, 10, 4, 12, 6, 14
#define HIGH 1, 9, 3, 11, 5, 13, 7, 15
#define EVENS 0, 2, 4, 6, 8, 10, 12, 14
#define ODDS 1, 3, 5, 7, 9, 11, 13, 15
#define ZIP_FIRST 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_SECOND 4, 12, 5, 13, 6, 14, 7, 15
#endif

INLINE vc cload(const double *p)
{
#if LANES == 1
    return cmake(p[0], p[1]);
#else
    vd a = load(p), b = load(p + LANES);
    return cmake(SHUFFLE(a, b, EVENS), SHUFFLE(a, b, ODDS));
#endif
}

INLINE void cstore(double *p, vc a)
{
#if LANES == 1
    p[0] = a.re, p[1] = a.im;
#else
    store(p, SHUFFLE(a.re, a.im, ZIP_FIRST));
    store(p + LANES, SHUFFLE(a.re, a.im, ZIP_SECOND));
#endif
}

/* The same with the lanes in another order, which within each 128 bits needs no crossing. */
INLINE vc cload_shuffled(const double *p)
{
#if LANES == 1
    return cload(p);
#else
    vd a = load(p), b = load(p + LANES);
    return cmake(SHUFFLE(a, b, LOW), SHUFFLE(a, b, HIGH));
#endif
}

INLINE void cstore_shuffled(double *p, vc a)
{
#if LANES == 1
    cstore(p, a);
#else
    store(p, SHUFFLE(a.re, a.im, LOW)), store(p + LANES, SHUFFLE(a.re, a.im, HIGH));
#endif
}

/* One complex number in every `step` doubles. */
INLINE vc cgather(const double *p, size_t step)
{
    vc a = creal_only(0);
    EACH_LANE(i) LANE(a.re, i) = p[i * step], LANE(a.im, i) = p[i * step + 1];
    return a;
}

/* A reciprocal two-port: S12 is S21. */
typedef struct {
    vc s11, s21, s22;
} vmatrix;

INLINE vmatrix reciprocal_matrix(vc s11, vc s21, vc s22) { return (vmatrix){s11, s21, s22}; }

#if LANES > 1
/* a, b and d hold S11, S21 and S22, as (re, im) pairs of every second point. */
INLINE void store_alternate_matrices(double *p, vd a, vd b, vd d)
{
#if LANES == 2
    store(p, a), store(p + 2, b), store(p + 4, b), store(p + 6, d);
#elif LANES == 4
    store(p, SHUFFLE(a, b, 0, 1, 4, 5));
    store(p + 4, SHUFFLE(b, d, 0, 1, 4, 5));
    store(p + 16, SHUFFLE(a, b, 2, 3, 6, 7));
    store(p + 20, SHUFFLE(b, d, 2, 3, 6, 7));
#else
    vd first = SHUFFLE(a, d, 0, 1, 2, 3, 8, 9, 10, 11);
    vd second = SHUFFLE(a, d, 4, 5, 6, 7, 12, 13, 14, 15);
    store(p, SHUFFLE(first, b, 0, 1, 8, 9, 8, 9, 4, 5));
    store(p + 16, SHUFFLE(first, b, 2, 3, 10, 11, 10, 11, 6, 7));
    store(p + 32, SHUFFLE(second, b, 0, 1, 12, 13, 12, 13, 4, 5));
    store(p + 48, SHUFFLE(second, b, 2, 3, 14, 15, 14, 15, 6, 7));
#endif
}
#endif

INLINE void store_matrices(double *p, vmatrix m)
{
#if LANES == 1
    cstore(p, m.s11), cstore(p + 2, m.s21), cstore(p + 4, m.s21), cstore(p + 6, m.s22);
#else
#define PAIRS(entry, ...) SHUFFLE(m.entry.re, m.entry.im, __VA_ARGS__)
    store_alternate_matrices(p, PAIRS(s11, LOW), PAIRS(s21, LOW), PAIRS(s22, LOW));
    store_alternate_matrices(p + 8, PAIRS(s11, HIGH), PAIRS(s21, HIGH), PAIRS(s22, HIGH));
#endif
}
