/* A pool owns allocations and frees them together, so an early return cannot leak.
 * One thread uses a pool at a time. */
#ifndef SKF_CORE_POOL_H
#define SKF_CORE_POOL_H

#include "core/error.h"

typedef struct Pool {
    struct Chunk *newest;
    Error *error; /* where the current call reports */
} Pool;

/* Declares a pool that is cleared when its scope ends. */
#define SCRATCH(name, error_) Pool name __attribute__((cleanup(pool_clear))) = {NULL, (error_)}

/* Zeroed memory, or NULL with the error set. */
void *pool_alloc(Pool *pool, size_t count, size_t size);
void *pool_copy(Pool *pool, const void *source, size_t count, size_t size);
char *pool_string(Pool *pool, const char *text);
char *pool_format(Pool *pool, const char *format, ...) PRINTF_LIKE(2);

/* Resizes `memory`, which may be NULL. Added bytes are not zeroed. On failure it stays valid. */
void *pool_resize(Pool *pool, void *memory, size_t count, size_t size);
void pool_release(Pool *pool, void *memory);

/* Calls `destroy(resource)` when the pool is cleared, or at once if this fails. */
bool pool_defer(Pool *pool, void (*destroy)(void *), void *resource);
void pool_clear(Pool *pool);

/* Has `child` cleared with `pool`. */
bool pool_adopt(Pool *pool, Pool *child);

/* Empty pools, one for each of `count` threads, that are cleared with `pool`. */
Pool *pool_branches(Pool *pool, int count);

/* Points `pointer` at `count` zeroed elements. True on success. */
#define ALLOC(pool, pointer, count)                                                                \
    (((pointer) = pool_alloc(pool, (size_t)(count), sizeof(__typeof__(*(pointer))[1]))) != NULL)

/* A growing array. All zeros is an empty one. */
#define VEC(type)                                                                                  \
    struct {                                                                                       \
        type *at;                                                                                  \
        int count, room;                                                                           \
    }
typedef VEC(int) Ints;
typedef VEC(double) Doubles;

static inline bool ints_contain(const Ints *ints, int value) {
    for (int i = 0; i < ints->count; i++)
        if (ints->at[i] == value)
            return true;
    return false;
}

bool vec_reserve(Pool *pool, void *at, int *room, long wanted, size_t size);
#define RESERVE(pool, vec, wanted)                                                                 \
    ((long)(wanted) <= (vec).room ||                                                               \
     vec_reserve(pool, &(vec).at, &(vec).room, (long)(wanted), sizeof(__typeof__(*(vec).at)[1])))
#define PUSH(pool, vec, ...)                                                                       \
    (RESERVE(pool, vec, (vec).count + 1L) &&                                                       \
     ((vec).at[(vec).count] = (__VA_ARGS__), (vec).count++, true))
#define LAST(vec) ((vec).at[(vec).count - 1])

/* Makes `target` a copy of `source`, reusing its room. */
#define ASSIGN(pool, target, source)                                                               \
    (RESERVE(pool, target, (source).count + 1L) &&                                                 \
     (copy_items((target).at, (source).at, (source).count, sizeof *(source).at),                   \
      (target).count = (source).count, true))

/* memmove and qsort that accept an empty array at NULL. */
void copy_items(void *target, const void *source, long count, size_t size);
void sort_items(void *items, long count, size_t size, int (*compare)(const void *, const void *));
#define SORT(vec, compare) sort_items((vec).at, (vec).count, sizeof *(vec).at, compare)
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))
int compare_doubles(const void *a, const void *b);

#endif
