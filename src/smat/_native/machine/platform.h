/* Which instruction sets this build holds.
 *
 * Two switches exist for the tests. SMAT_PLAIN_C makes the portable loops those of a compiler
 * without vector extensions. SMAT_EMULATE_AVX512 builds the eight-lane loops without AVX-512
 * instructions, so that they run on any processor.
 */
#include <math.h>
#include <string.h>

#include "smat.h"

/* On Windows, Clang aligns the stack for AVX, and GCC does not. */
#if defined(__GNUC__) && defined(__x86_64__) && (defined(__clang__) || !defined(_WIN32))
#define SMAT_X86 1
#endif
#if defined(_MSC_VER) && !defined(__clang__)
#define restrict __restrict
#endif

extern const smat_loops smat_portable, smat_avx2, smat_avx512;
