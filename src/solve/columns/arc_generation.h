/* Makes the distances in a sparse network hold for the whole fleet.
 *
 * A demand's budget at a node is its distance, less the least cost of getting there. Take a path
 * that uses arcs which the network lacks, and the first of those. The path came to it over arcs
 * that the network has, so if that one arc costs more than the budget, the path is no cheaper than
 * the distance. Arcs that fail this test are added. */
#ifndef SKF_SOLVE_COLUMNS_ARC_GENERATION_H
#define SKF_SOLVE_COLUMNS_ARC_GENERATION_H

#include "solve/columns/pricing.h"

/* Measures the distances, adds arcs, and repeats up to `rounds` times. `exact` says that
 * pricing->distance then holds for the whole fleet, at these prices and the network's level.
 * Fails with SKF_STOPPED when time runs out, and leaves the network usable. */
bool generate_arcs(Network *network, Pricing *pricing, Prices prices, int rounds, bool *exact);

#endif
