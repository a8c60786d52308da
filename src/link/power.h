/* The power table: what each node may send in each slot at a given interference level. */
#ifndef SKF_LINK_POWER_H
#define SKF_LINK_POWER_H

#include "core/control.h"
#include "radiomap/radiomap.h"

typedef struct Power Power;

Power *power_new(Pool *pool, const Scenario *scenario, const Options *options, Slots slots,
                 Control *control);

/* BLOCK powers in mW, valid until the same block is asked for at another level.
 * NULL when out of memory. */
const double *power_block(Power *power, int node, int block, double level);

/* At least the largest of those, at almost no cost. */
double power_ceiling(const Power *power, int node, int block, double limit_mw);

/* The power per mW of interference, before any cap. */
double power_per_limit(const Power *power, int node, int slot);

#endif
