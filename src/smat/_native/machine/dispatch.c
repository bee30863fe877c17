/* Finds the instruction sets that this processor and its operating system support. */
#include "platform.h"

const smat_loops *smat_active = &smat_portable;

const smat_loops *smat_supported(int rank)
{
    const smat_loops *found[3];
    int count = 0;
#ifdef SMAT_X86
    __builtin_cpu_init();
#ifndef SMAT_EMULATE_AVX512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
#endif
        found[count++] = &smat_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        found[count++] = &smat_avx2;
#endif
    found[count++] = &smat_portable;
    return rank < count ? found[rank] : NULL;
}
