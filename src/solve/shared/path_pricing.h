/* Pricing of paths: shortest paths through the master's arcs at their dual prices. The distances
 * also give a price to every link that has no row yet, which is what link sets are priced with. */
#ifndef SKF_SOLVE_SHARED_PATH_PRICING_H
#define SKF_SOLVE_SHARED_PATH_PRICING_H

#include "solve/shared/set_master.h"

typedef struct SharedPathPricing SharedPathPricing;

/* `relays` says by node whether streams may pass through it. */
SharedPathPricing *path_pricing_new(Pool *pool, SetMaster *master, const bool *relays);

/* Adds to the master the paths with a negative reduced cost. */
bool price_paths(SharedPathPricing *pricing);

/* Sets the node potentials that link prices come from. Any blend of the distances to the sinks
 * (1) and from the sources (0) is a dual solution; varying it brings up different links. */
bool update_potentials(SharedPathPricing *pricing, double blend);

/* What a bit is worth that `from` sends in this cell: to each node, or to one. */
void link_prices(const SharedPathPricing *pricing, int cell, int from, float *prices);
double link_price(const SharedPathPricing *pricing, int cell, int from, int to);

#endif
