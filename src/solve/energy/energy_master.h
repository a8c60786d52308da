/* The least energy on a priced network, by column generation. A column is one commodity on one arc
 * at one setting. The rows share out each cell's airtime, deliver each commodity, and let no relay
 * send what it has not received. Buffers and guard times are left out. */
#ifndef SKF_SOLVE_ENERGY_ENERGY_MASTER_H
#define SKF_SOLVE_ENERGY_ENERGY_MASTER_H

#include "solve/energy/priced_network.h"
#include "solve/lp/lp.h"

typedef struct EnergyColumn {
    int commodity, arc;
    Setting setting;
    double airtime_s; /* in the last solution */
    int idle_rounds;
    bool basic;
} EnergyColumn;

typedef struct Delivered {
    EnergyCommodity commodity;
    double share; /* of its bits that must arrive */
    double worth; /* the dual: what one more bit would cost */
    bool row_basic, shortfall_basic;
} Delivered;

typedef struct EnergyMaster {
    PricedNetwork *network;
    VEC(Delivered) delivered; /* by commodity */
    VEC(EnergyColumn) columns;
    /* By cell: the duals, raised until no path costs less than its commodity's worth. */
    double *price_mw;
    /* Private. */
    Pool *pool;
    Lp lp;
    double unit_mj, energy_mj;
    bool *cell_basic;
    VEC(struct Balance) balances;
} EnergyMaster;

/* `unit_mj` is about the energy to expect. */
bool energy_master_start(Pool *pool, PricedNetwork *network, double unit_mj, EnergyMaster *master);

bool energy_master_add(EnergyMaster *master, EnergyCommodity commodity);

/* Stops within `gap`, a share of the energy, or when time runs out. Where the network cannot carry
 * all the data, the solution falls short. */
bool energy_master_solve(EnergyMaster *master, double gap);

#endif
