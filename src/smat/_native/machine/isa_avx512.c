/* The loops for AVX-512 (F and DQ). Only this file is compiled for that target. */
#include "platform.h"

#ifdef SMAT_X86
#ifndef SMAT_EMULATE_AVX512
#include <immintrin.h>
#define NATIVE_AVX512
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,fma")
#endif
#endif

#define LANES 8
#define LOOPS smat_avx512
#define LOOPS_NAME "avx512"
#include "loops.h"

#if defined(__clang__) && defined(NATIVE_AVX512)
#pragma clang attribute pop
#endif
#endif
