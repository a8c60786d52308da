/* The power table: what each end of a link may send in each slot at a given interference level. */
#ifndef SKF_LINK_POWER_H
#define SKF_LINK_POWER_H

#include "link/end_table.h"

typedef struct Power Power;

/* Nothing is computed until it is asked for. Threads may ask together, each with its own `worker`
 * below `workers`. They must ask power_block about different nodes. */
Power *power_new(Pool *pool, const Scenario *scenario, const PlanOptions *options, Slots slots,
                 int workers);

/* BLOCK powers in mW, valid until the same block is asked for at another level. 0 is silence.
 * NULL when out of memory. */
const double *power_block(Power *power, Asker asker, End end, int block, double level_log_mw);

/* The same for scheduled power, written to `power_mw`. Threads may ask about the same node, as
 * they do for a receiver's acknowledgements. */
bool power_scheduled(Power *power, Asker asker, End end, int block, double level_log_mw,
                     double *power_mw);

/* Has this block been computed, so that asking for it is cheap? */
bool power_is_known(const Power *power, End end, int block);

/* BLOCK powers per mW of interference, before any cap. NULL when out of memory. */
const double *power_per_limit(Power *power, Asker asker, End end, int block);

/* Before any query: scheduled power may exceed the limit that often at each protected node, as
 * shared air allows, and not only at all of them together. */
void power_count_by_node(Power *power);

#endif
