/* Finds the instruction sets that this processor and its operating system support.
 *
 * It asks the processor itself. __builtin_cpu_supports rests on the compiler's run-time library,
 * and with zig's it reports nothing at all.
 */
#include "platform.h"

const smat_loops *smat_active = &smat_portable;

#ifdef SMAT_X86
#include <cpuid.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

/* Bits of XCR0: the registers that the system saves when it switches threads. */
enum { SAVES_256_BITS = 0x06, SAVES_512_BITS = 0xe6 };

static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static unsigned saved_registers(void)
{
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
#ifdef __APPLE__ /* which saves the widest registers only once a thread has used them */
    int has_avx512 = 0;
    size_t size = sizeof has_avx512;
    if (!sysctlbyname("hw.optional.avx512f", &has_avx512, &size, NULL, 0) && has_avx512)
        low |= SAVES_512_BITS;
#endif
    return low;
}

/* Whether it has FMA, and these `features` of cpuid's leaf 7, with these `registers` saved. */
static int can_run(unsigned features, unsigned registers)
{
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return 0;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return 0;
    return has_all(b, features) && has_all(saved_registers(), registers);
}
#endif

const smat_loops *smat_supported(int rank)
{
    const smat_loops *found[3];
    int count = 0;
#ifdef SMAT_X86
#ifndef SMAT_EMULATE_AVX512
    if (can_run(bit_AVX2 | bit_AVX512F | bit_AVX512DQ, SAVES_512_BITS))
#endif
        found[count++] = &smat_avx512;
    if (can_run(bit_AVX2, SAVES_256_BITS)) found[count++] = &smat_avx2;
#endif
    found[count++] = &smat_portable;
    return rank < count ? found[rank] : NULL;
}
