/* A lazy table with an entry for each end of a link and each block of slots. A node has one row for
 * each channel; with a tracking antenna, one for each channel and peer. */
#ifndef SKF_LINK_END_TABLE_H
#define SKF_LINK_END_TABLE_H

#include "core/control.h"
#include "radiomap/channel.h"

typedef struct Asker {
    int worker;
    Error *error;
} Asker;

typedef struct EndTable EndTable;

/* Fills an entry, which starts as zeros. `pool` lasts as long as the table. */
typedef bool EndFiller(const void *context, Asker asker, Pool *pool, End end, int block,
                       void *entry);

EndTable *end_table_new(Pool *pool, const Scenario *scenario, int blocks, int workers,
                        size_t entry_bytes, EndFiller *fill, const void *context);

/* Threads may ask together. NULL when out of memory. */
void *end_table_entry(EndTable *table, Asker asker, End end, int block);

/* Has this entry been filled, so that asking for it is cheap? */
bool end_table_has(const EndTable *table, End end, int block);

/* For the asker to add to an entry. */
Pool *end_table_pool(const EndTable *table, Asker asker);

#endif
