/* Memory for tables that only grow, and are then forgotten all at once. */
#ifndef SKF_LINK_ARENA_H
#define SKF_LINK_ARENA_H

#include "core/pool.h"

enum { CACHE_LINE = 64 };

/* All zeros, with `pool` set, is an empty arena. Clearing the pool frees its memory. */
typedef struct Arena {
    Pool *pool;
    size_t expected_bytes; /* a guess at how much will be taken, or 0 */
    size_t bytes;          /* held so far */
    char *next, *end;
} Arena;

/* Zeroed memory that starts on a cache line, or NULL with the pool's error set. */
void *arena_take(Arena *arena, size_t bytes);

#endif
