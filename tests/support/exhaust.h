/* Exhaustive search for a few whole transfers, with a simplex method of its own. Releases,
 * deadlines and radio-off times must be whole slots, and buffers unlimited. */
#ifndef SKF_TESTS_SUPPORT_EXHAUST_H
#define SKF_TESTS_SUPPORT_EXHAUST_H

#include "toy.h"

/* The least interference over every route and every slot in which hops can meet. */
double exhaust_dbm(const Toy *toy);

#endif
