/* Streams on a toy as one dense linear program over arcs, with a simplex method of its own.
 * Releases, deadlines and radio-off times must be whole slots, and buffers unlimited. */
#ifndef SKF_TESTS_SUPPORT_DENSE_FLOW_H
#define SKF_TESTS_SUPPORT_DENSE_FLOW_H

#include "toy.h"

/* The largest factor on every size that can be delivered, with each transfer at its own level. */
double dense_served(const Toy *toy, const double *dbm);

/* The least level that the transfers marked `free` can share, with the others at theirs in `dbm`;
 * INFINITY if there is none. */
double dense_least_dbm(const Toy *toy, const double *dbm, const bool *free);

#endif
