/* The paper's (26), E[ln(1 + snr * fading)], by table. It is never above the true value. */
#ifndef SKF_LINK_ERGODIC_H
#define SKF_LINK_ERGODIC_H

#include "core/pool.h"

typedef struct Ergodic Ergodic;
typedef VEC(const Ergodic *) ErgodicTables;

/* The table for one shape, built on first use. NULL when out of memory. */
const Ergodic *ergodic_find(Pool *pool, ErgodicTables *tables, double kappa);
double ergodic_nats(const Ergodic *table, double snr);

#endif
