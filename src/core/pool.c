#include "core/pool.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Chunk {
    struct Chunk *older, *newer;
    void (*destroy)(void *);
    void *resource;
} Chunk;

_Static_assert(sizeof(Chunk) % _Alignof(max_align_t) == 0, "payloads must stay aligned");

static bool fits(size_t count, size_t size) {
    return size == 0 || count <= (PTRDIFF_MAX - sizeof(Chunk)) / size;
}

static void *link_chunk(Pool *pool, Chunk *chunk) {
    if (!chunk) {
        (void)NO_MEMORY(pool->error);
        return NULL;
    }
    if (chunk->older)
        chunk->older->newer = chunk;
    if (chunk->newer)
        chunk->newer->older = chunk;
    else
        pool->newest = chunk;
    return chunk + 1;
}

void *pool_alloc(Pool *pool, size_t count, size_t size) {
    Chunk *chunk = fits(count, size) ? calloc(1, sizeof(Chunk) + count * size) : NULL;
    if (chunk)
        chunk->older = pool->newest;
    return link_chunk(pool, chunk);
}

void *pool_resize(Pool *pool, void *memory, size_t count, size_t size) {
    if (!memory)
        return pool_alloc(pool, count, size);
    Chunk *chunk = (Chunk *)memory - 1;
    return link_chunk(pool,
                      fits(count, size) ? realloc(chunk, sizeof(Chunk) + count * size) : NULL);
}

void *pool_copy(Pool *pool, const void *source, size_t count, size_t size) {
    void *copy = pool_alloc(pool, count, size);
    if (copy)
        copy_items(copy, source, (long)count, size);
    return copy;
}

char *pool_string(Pool *pool, const char *text) {
    return pool_copy(pool, text, strlen(text) + 1, 1);
}

char *pool_format(Pool *pool, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = pool_alloc(pool, size, 1);
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

void pool_release(Pool *pool, void *memory) {
    if (!memory)
        return;
    Chunk *chunk = (Chunk *)memory - 1;
    if (chunk->older)
        chunk->older->newer = chunk->newer;
    if (chunk->newer)
        chunk->newer->older = chunk->older;
    else
        pool->newest = chunk->older;
    free(chunk);
}

bool pool_defer(Pool *pool, void (*destroy)(void *), void *resource) {
    if (!pool_alloc(pool, 0, 0)) {
        destroy(resource);
        return false;
    }
    pool->newest->destroy = destroy;
    pool->newest->resource = resource;
    return true;
}

void pool_clear(Pool *pool) {
    Chunk *chunk = pool->newest;
    pool->newest = NULL;
    while (chunk) {
        Chunk *older = chunk->older;
        if (chunk->destroy)
            chunk->destroy(chunk->resource);
        free(chunk);
        chunk = older;
    }
}

static void clear_branch(void *branch) {
    pool_clear(branch);
}

bool pool_adopt(Pool *pool, Pool *child) {
    return pool_defer(pool, clear_branch, child);
}

Pool *pool_branches(Pool *pool, int count) {
    Pool *branches;
    if (!ALLOC(pool, branches, count))
        return NULL;
    for (int i = 0; i < count; i++) {
        branches[i].error = pool->error;
        if (!pool_adopt(pool, &branches[i]))
            return NULL;
    }
    return branches;
}

bool vec_reserve(Pool *pool, void *at, int *room, long wanted, size_t size) {
    if (wanted > INT_MAX / 2)
        return NO_MEMORY(pool->error);
    long grown = *room + *room / 2 + 4;
    if (grown < wanted)
        grown = wanted;
    void *items;
    memcpy(&items, at, sizeof items);
    TRY(items = pool_resize(pool, items, (size_t)grown, size));
    memcpy(at, &items, sizeof items);
    *room = (int)grown;
    return true;
}

void copy_items(void *target, const void *source, long count, size_t size) {
    if (count > 0)
        memmove(target, source, (size_t)count * size);
}

void sort_items(void *items, long count, size_t size, int (*compare)(const void *, const void *)) {
    if (count > 1)
        qsort(items, (size_t)count, size, compare);
}

int compare_doubles(const void *a, const void *b) {
    return ORDER(*(const double *)a, *(const double *)b);
}
