/* Cheap upper bounds on link rates over a block of slots, from distance alone. A search uses them
 * to leave most gains of a large fleet uncomputed. */
#ifndef SKF_LINK_CEILING_H
#define SKF_LINK_CEILING_H

#include "link/links.h"

typedef struct Ceilings Ceilings;

/* With `enabled` false, or a map that promises nothing, every bound is infinite. */
Ceilings *ceilings_new(Pool *pool, const Links *links, bool enabled);

/* Chooses the block and the receivers that ceilings_rates answers for. */
void ceilings_focus(Ceilings *ceilings, int block, const int *receivers, int count);

/* A bound in bit/s for each chosen receiver. Threads may call this together. */
void ceilings_rates(const Ceilings *ceilings, int from, double *rate_bps);

#endif
