#include "link/end_table.h"

#include <sched.h>

enum { ENTRY_EMPTY, ENTRY_FILLING, ENTRY_FILLED };

typedef struct EndEntry {
    atomic_int state;
    double data[];
} EndEntry;

typedef struct NodeRows {
    _Atomic(char *) *rows; /* [peer][channel], each made when it is first asked for */
    bool tracks;
    bool is_steady; /* its first block stands for all */
} NodeRows;

struct EndTable {
    NodeRows *nodes;
    int channels, blocks;
    size_t stride;
    EndFiller *fill;
    const void *context;
    Pool *pools; /* [worker] */
};

/* Are a node's paths to all protected nodes the same at all times? */
static bool is_steady(const Scenario *scenario, const Site *node) {
    bool steady = !scenario->map->by_time && node->still && !node->antenna.tracking;
    for (int j = 0; steady && j < protected_count(scenario); j++) {
        const Site *tower = protected_site(scenario, j);
        steady = tower->still && isinf(tower->active_from_s) && isinf(tower->active_to_s);
    }
    return steady;
}

EndTable *end_table_new(Pool *pool, const Scenario *scenario, int blocks, int workers,
                        size_t entry_bytes, EndFiller *fill, const void *context) {
    EndTable *table;
    if (!ALLOC(pool, table, 1))
        return NULL;
    *table = (EndTable){
        NULL,    scenario->channel_count,     blocks, sizeof(EndEntry) + entry_bytes, fill,
        context, pool_branches(pool, workers)};
    bool ok = table->pools && ALLOC(pool, table->nodes, scenario->node_count);
    for (int n = 0; ok && n < scenario->node_count; n++) {
        const Site *site = &scenario->sites.at[n];
        NodeRows *node = &table->nodes[n];
        *node = (NodeRows){NULL, site->antenna.tracking, is_steady(scenario, site)};
        ok = ALLOC(pool, node->rows,
                   (size_t)(node->tracks ? scenario->node_count : 1) * table->channels);
    }
    return ok ? table : NULL;
}

Pool *end_table_pool(const EndTable *table, Asker asker) {
    table->pools[asker.worker].error = asker.error;
    return &table->pools[asker.worker];
}

static _Atomic(char *) *row_of(const EndTable *table, End end) {
    const NodeRows *node = &table->nodes[end.node];
    return &node->rows[(node->tracks ? end.peer * table->channels : 0) + end.channel];
}

static EndEntry *entry_in(const EndTable *table, char *row, End end, int block) {
    return (EndEntry *)(row + (table->nodes[end.node].is_steady ? 0 : block * table->stride));
}

bool end_table_has(const EndTable *table, End end, int block) {
    char *row = *row_of(table, end);
    return row && entry_in(table, row, end, block)->state == ENTRY_FILLED;
}

void *end_table_entry(EndTable *table, Asker asker, End end, int block) {
    bool steady = table->nodes[end.node].is_steady;
    char *row = *row_of(table, end), *none = NULL;
    if (!row) {
        if (!ALLOC(end_table_pool(table, asker), row, (steady ? 1 : table->blocks) * table->stride))
            return NULL;
        if (!atomic_compare_exchange_strong(row_of(table, end), &none, row))
            row = none; /* another thread was first */
    }
    EndEntry *entry = entry_in(table, row, end, block);
    /* The first thread to come fills the entry, and any other waits for it. */
    while (entry->state != ENTRY_FILLED) {
        int expected = ENTRY_EMPTY;
        if (!atomic_compare_exchange_strong(&entry->state, &expected, ENTRY_FILLING)) {
            sched_yield();
            continue;
        }
        bool filled = table->fill(table->context, asker, end_table_pool(table, asker), end,
                                  steady ? 0 : block, entry->data);
        entry->state = filled ? ENTRY_FILLED : ENTRY_EMPTY;
        if (!filled)
            return NULL;
    }
    return entry->data;
}
