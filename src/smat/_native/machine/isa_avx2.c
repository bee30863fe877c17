/* The loops for AVX2 with FMA. Only this file is compiled for that target. */
#include "platform.h"

#ifdef SMAT_X86
#include <immintrin.h>
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define NATIVE_AVX2
#define LANES 4
#define LOOPS smat_avx2
#define LOOPS_NAME "avx2"
#include "loops.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
