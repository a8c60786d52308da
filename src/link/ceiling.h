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

/* Bounds the bits that `from` can send to each chosen receiver, from `start_s` to the end of the
 * block, by its `rate_bps` times `duration_s`. Threads may call this together, each with its view.
 */
bool ceilings_rates(const Ceilings *ceilings, const Links *view, int from, double start_s,
                    double level_log_mw, double *rate_bps, double *duration_s);

/* The same for the rate in any one slot of the block. */
bool ceilings_peak_rates(const Ceilings *ceilings, const Links *view, int from, double level_log_mw,
                         double *rate_bps);

#endif
