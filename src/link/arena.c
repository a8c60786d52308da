#include "link/arena.h"

#include <sys/mman.h>

#include "core/units.h"

#define FIRST_SLAB ((size_t)32 << 10)
#define LARGEST_SLAB ((size_t)16 << 20)
#define HUGE_PAGE ((size_t)2 << 20)
/* Faults on small pages would cost a third of a search. From this size on, clearing one huge page
 * is quicker than those faults. */
#define WORTH_A_HUGE_PAGE ((size_t)512 << 10)

typedef struct Mapping {
    char *start;
    size_t bytes;
} Mapping;

static void unmap(void *resource) {
    const Mapping *mapping = resource;
    munmap(mapping->start, mapping->bytes);
}

static size_t round_up(size_t size, size_t unit) {
    return (size + unit - 1) / unit * unit;
}

static char *align(char *address, size_t unit) {
    return address + -(uintptr_t)address % unit;
}

static char *huge_pages(Pool *pool, size_t bytes) {
    Mapping *mapping;
    if (!ALLOC(pool, mapping, 1))
        return NULL;
    mapping->bytes = bytes + HUGE_PAGE;
    mapping->start =
        mmap(NULL, mapping->bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping->start == MAP_FAILED) {
        (void)NO_MEMORY(pool->error);
        return NULL;
    }
    if (!pool_defer(pool, unmap, mapping))
        return NULL;
    char *start = align(mapping->start, HUGE_PAGE);
    madvise(start, bytes, MADV_HUGEPAGE); /* small pages serve if this is refused */
    return start;
}

static char *small_pages(Pool *pool, size_t bytes) {
    char *start;
    return ALLOC(pool, start, bytes + CACHE_LINE) ? align(start, CACHE_LINE) : NULL;
}

/* Each slab is as large as all before it, up to a limit. */
static bool add_slab(Arena *arena, size_t least_bytes) {
    size_t bytes =
        (size_t)greater((double)least_bytes, clamp((double)arena->bytes, FIRST_SLAB, LARGEST_SLAB));
    bool huge = bytes >= WORTH_A_HUGE_PAGE || arena->expected_bytes >= WORTH_A_HUGE_PAGE;
    bytes = round_up(bytes, huge ? HUGE_PAGE : CACHE_LINE);
    char *slab = huge ? huge_pages(arena->pool, bytes) : small_pages(arena->pool, bytes);
    TRY(slab);
    arena->next = slab;
    arena->end = slab + bytes;
    arena->bytes += bytes;
    return true;
}

void *arena_take(Arena *arena, size_t bytes) {
    bytes = round_up(bytes, CACHE_LINE);
    bool fits = arena->next && bytes <= (size_t)(arena->end - arena->next);
    if (!fits && !add_slab(arena, bytes))
        return NULL;
    arena->next += bytes;
    return arena->next - bytes;
}
