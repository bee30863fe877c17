/* The loops for any processor: two lanes (SSE2, NEON) with GCC or Clang, one elsewhere. */
#include "platform.h"

#if defined(__GNUC__) && !defined(SMAT_PLAIN_C)
#define LANES 2
#else
#define LANES 1
#endif
#define LOOPS smat_portable
#define LOOPS_NAME "portable"
#include "loops.h"
