/* Data links' gains at the carrier, over their receivers' own noise, computed a block at a time on
 * first use, and cached. */
#ifndef SKF_LINK_GAINS_H
#define SKF_LINK_GAINS_H

#include "link/rate_model.h"

typedef struct Gains Gains;

typedef struct BlockKey {
    int from, to, block;
    unsigned channels; /* those that may be used; 0 for all that the link has */
} BlockKey;

/* What a miss does once the cache is full. Only a lone thread may start over. */
typedef enum { FULL_START_OVER, FULL_KEEP_NOTHING, FULL_GROW } WhenFull;

/* The margin is taken off every gain. */
Gains *gains_new(Pool *pool, const Scenario *scenario, const RateModel *model, Slots slots,
                 double margin_db, int workers);

/* Another cache, for another margin. Empties `gains`. */
Gains *gains_with_margin(Pool *pool, Gains *gains, double margin_db);

/* From now on, a miss never starts over. */
void gains_stop_forgetting(Gains *gains);

/* Empties a full cache, unless it holds all of these links already. */
void gains_make_room(Gains *gains, const Ints *senders, const Ints *receivers);

/* The rate model's rows, valid until the asker's next call; NULL when out of memory. Threads may
 * ask together about different senders. */
const double *gains_block(Gains *gains, Asker asker, BlockKey key, WhenFull when_full);

#endif
