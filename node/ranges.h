/* A set of a file's bytes. */
#ifndef SKF_NODE_RANGES_H
#define SKF_NODE_RANGES_H

#include "core/pool.h"

typedef struct Range {
    int64_t first, end;
} Range;

/* In order, with a gap between each two. All zeros is the empty set. */
typedef VEC(Range) Ranges;

static inline int64_t range_bytes(Range range) {
    return range.end > range.first ? range.end - range.first : 0;
}

Range range_overlap(Range a, Range b);

/* The least range that holds both. Either may be empty. */
Range range_hull(Range a, Range b);

bool ranges_add(Pool *pool, Ranges *set, Range range);
bool ranges_remove(Pool *pool, Ranges *set, Range range);

/* The index of the first range that ends after `byte`; or the count. */
int ranges_find(const Ranges *set, int64_t byte);

/* The first stretch of `within` that is in the set, or that is not. Empty if there is none. */
Range ranges_first_inside(const Ranges *set, Range within);
Range ranges_first_outside(const Ranges *set, Range within);

/* How many bytes of `within` the set lacks. */
int64_t ranges_lacking(const Ranges *set, Range within);

static inline bool ranges_cover(const Ranges *set, Range range) {
    return range_bytes(ranges_first_outside(set, range)) == 0;
}

#endif
