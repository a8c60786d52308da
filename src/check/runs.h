/* What a simulation is asked and gives, and the state of its runs. */
#ifndef SKF_CHECK_RUNS_H
#define SKF_CHECK_RUNS_H

#include "check/overlaps.h"
#include "check/trace.h"
#include "check/weather.h"
#include "core/fading.h"

enum { SIMULATION_STEPS = 4 }; /* in each slot; must divide BLOCK */
enum { SENDER, RECEIVER, LINK_ENDS };

typedef struct Exposure {
    double mean_mw, peak_mw; /* over the airtime of all runs */
    double exceed_fraction;
} Exposure;

typedef struct Simulation {
    /* The caller's settings. */
    int runs, steps_per_slot;
    uint64_t seed;
    double loss_db;        /* taken off every data link */
    bool fast_fading_only; /* draws no map error and no timing error */
    bool delivery_only;    /* skips the protected nodes where they do not set the power */
    bool keeps_time_limit; /* fails with SKF_STOPPED once the control has expired */
    /* By [run][transfer]. */
    double *delivered; /* delivered over planned data; above 1 where there was room to spare */
    /* About how much weaker every link could have been; negative if the transfer failed. With a
     * rate table, only its sign can be relied on. */
    double *spare_db;
    double *hop_shares; /* by [run][hop], if the caller gives room: carried over planned data */
    /* By run: the share of airtime in which any protected node was over the limit. A shared plan's
     * promise is for each node, so there it is that of the node which is over it most often. */
    double *exceed_fraction;
    Exposure *exposures; /* by protected node */
} Simulation;

/* What all batches of a simulation share. */
typedef struct Flights {
    const Scenario *scenario;
    const Plan *plan;
    const Trace *trace;
    const Simulation *settings;
    Agenda scenes; /* each lies in one block of the fine grid and, with one sender at a time, in one
                      window */
    int towers;    /* that are drawn */
    int ends;      /* of a link that are on the air: 2 with acknowledgements */
    bool towers_move; /* a protected node may run early or late */
    double limit_mw;  /* the plan's, whatever level a hop keeps to */
} Flights;

typedef struct SimulatedRun {
    int index; /* in its batch */
    Random random;
    uint64_t fades;            /* the seed of its fades */
    double *offset_s;          /* by site */
    double *bits, *elasticity; /* by hop: what has arrived, and its slope against ln(gain) */
    double *tower_exceed_s;    /* of a shared plan, by tower */
    double exceed_s[LINK_ENDS];
} SimulatedRun;

/* What a hop carries in those fades of a scene that are drawn as one sum. All are in bits. */
typedef struct FadeSum {
    double full; /* if every frame got through */
    double mean, variance, slope;
} FadeSum;

typedef struct HopInScene {
    double span_s;
    FadeSum common, own; /* to all runs, and to the one in hand */
} HopInScene;

typedef struct Batch {
    Pool *pool;
    const Flights *flights;
    FadingCache *laws;
    SimulatedRun *runs;
    int count;
    /* By tower, summed over time. The first has the sum of all senders of a shared plan. */
    Exposure *exposures[LINK_ENDS];
    double work; /* gains looked up or drawn so far */
    /* Private. */
    Drift ***drifts; /* [node][side and site], each by run */
    int *on_air;
    HopInScene *hops;
} Batch;

#endif
