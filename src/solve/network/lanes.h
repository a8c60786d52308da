/* The lanes of a label as vectors. Compilers do not vectorise loops this short by themselves. */
#ifndef SKF_SOLVE_NETWORK_LANES_H
#define SKF_SOLVE_NETWORK_LANES_H

#include "core/vmath.h"

enum { LANES = 8 };

typedef float FloatLanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t IntLanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

/* `mask` is the result of a comparison. */
#define SELECT_FLOATS(mask, yes, no)                                                               \
    ((FloatLanes)(((IntLanes)(yes) & (mask)) | ((IntLanes)(no) & ~(mask))))

LANEWISE bool any_lane(const IntLanes *mask) {
    uint64_t pairs[LANES / 2];
    memcpy(pairs, mask, sizeof pairs);
    return (pairs[0] | pairs[1] | pairs[2] | pairs[3]) != 0;
}

#endif
