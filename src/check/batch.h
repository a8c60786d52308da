/* Flies a batch of runs through a plan side by side, so that they share the work on the radio map.
 */
#ifndef SKF_CHECK_BATCH_H
#define SKF_CHECK_BATCH_H

#include "check/simulate.h"
#include "check/weather.h"

enum { RUNS_PER_BATCH = 32 };
enum { SENDER, RECEIVER, LINK_ENDS };

/* What all batches of a simulation share. */
typedef struct Flights {
    const Scenario *scenario;
    const Plan *plan;
    const Trace *trace;
    const Simulation *settings;
    Drifts drifts;
    int towers;       /* that are drawn */
    int ends;         /* of a link that are on the air: 2 with acknowledgements */
    bool towers_move; /* a protected node may run early or late */
} Flights;

typedef struct SimulatedRun {
    Random random;
    double *offset_s;          /* by site */
    double *drift;             /* by pair: the map error in standard deviations */
    double *bits, *elasticity; /* by hop: what has arrived, and its slope against ln(gain) */
    double exceed_s[LINK_ENDS];
} SimulatedRun;

/* One end of the link in hand, in one block of the fine grid. */
typedef struct End {
    int node;
    View link; /* to the other end */
    View *towers;
    double noise_mw[BLOCK], loudest_db[BLOCK];
    double *heard, strongest; /* the gains to the towers that were drawn last */
    Exposure *exposures;      /* by tower, summed over time */
} End;

typedef struct Batch {
    const Flights *flights;
    SimulatedRun runs[RUNS_PER_BATCH];
    int count;
    End ends[LINK_ENDS];
    double work; /* gains looked up or drawn so far */
} Batch;

bool flights_start(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Simulation *settings, Flights *flights);

/* Starts the runs with numbers from `first` on. */
bool batch_start(Pool *pool, const Flights *flights, int first, int count, Batch *batch);

/* Flies the moments from `first` on that share a window and a block. Returns the next moment. */
int batch_fly(Batch *batch, int first);

/* What a hop has carried in a run, over the `mbit` that it has to. */
double run_hop_share(const SimulatedRun *run, int hop_number, double mbit);

/* Fills in the results of the run with this number, once it has been flown. */
void simulation_score(const Plan *plan, const SimulatedRun *run, int number,
                      Simulation *simulation);

#endif
