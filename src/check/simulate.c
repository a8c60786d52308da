#include "check/simulate.h"

#include "check/interference.h"
#include "core/units.h"

enum { RUNS_PER_BATCH = 32 };

typedef struct Simulator {
    Flights flights;
    Simulation *simulation;
    Control *control;
    FadingCache *laws;              /* [worker] */
    double airtime_s;               /* in which anyone sends */
    double *exceed_s[LINK_ENDS];    /* by run */
    double *tower_exceed_s;         /* of a shared plan: [run][tower] */
    Exposure *exposures[LINK_ENDS]; /* [batch][tower], summed over time */
} Simulator;

/* A piece is as whole as its worst hop. */
static void score_run(const Plan *plan, const SimulatedRun *run, int number,
                      Simulation *simulation) {
    for (int d = 0, hop = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        double delivered_mbit = 0, spare = INFINITY;
        for (const Piece *piece = delivery->pieces.at;
             piece < delivery->pieces.at + delivery->pieces.count; piece++) {
            double share = piece->hops.count ? INFINITY : 1;
            for (int h = 0; h < piece->hops.count; h++, hop++) {
                double ratio = run_hop_share(run, hop, hop_mbit(piece, h));
                share = lesser(share, ratio);
                if (simulation->hop_shares)
                    simulation->hop_shares[(size_t)number * plan->hop_count + hop] = ratio;
                spare = lesser(spare, ratio > 0 ? log(ratio) * run->bits[hop] / run->elasticity[hop]
                                                : -INFINITY);
            }
            delivered_mbit += share * piece->size_mbit;
        }
        size_t at = (size_t)number * plan->deliveries.count + d;
        simulation->delivered[at] =
            delivery->pieces.count ? delivered_mbit / delivery_mbit(delivery) : 1;
        simulation->spare_db[at] = spare / NATS_PER_DB;
    }
}

static bool fly_batch(void *context, int number, int worker, Error *error) {
    const Simulator *simulator = context;
    const Flights *flights = &simulator->flights;
    Simulation *simulation = simulator->simulation;
    SCRATCH(scratch, error);
    size_t first = (size_t)number * RUNS_PER_BATCH, towers = flights->towers;
    Batch batch;
    TRY(batch_start(&scratch, flights, &simulator->laws[worker], (int)first,
                    imin(RUNS_PER_BATCH, simulation->runs - (int)first), &batch));
    for (int scene = 0; scene < flights->scenes.blocks; scene++) {
        if (control_cancelled(simulator->control) ||
            (simulation->keeps_time_limit && control_expired(simulator->control)))
            return FAIL(error, SKF_STOPPED, "stopped before the simulation had ended");
        TRY(batch_fly(&batch, scene));
    }
    for (int r = 0; r < batch.count; r++) {
        score_run(flights->plan, &batch.runs[r], (int)first + r, simulation);
        for (int e = 0; e < LINK_ENDS; e++)
            simulator->exceed_s[e][first + r] = batch.runs[r].exceed_s[e];
        if (simulator->tower_exceed_s)
            copy_items(&simulator->tower_exceed_s[(first + r) * towers],
                       batch.runs[r].tower_exceed_s, flights->towers, sizeof(double));
    }
    for (int e = 0; e < LINK_ENDS; e++)
        copy_items(&simulator->exposures[e][number * towers], batch.exposures[e], flights->towers,
                   sizeof(Exposure));
    return true;
}

/* Data and acknowledgements take turns, so each figure is that of the worse of the two. */
static void sum_up_exposures(const Simulator *simulator, int batches) {
    Simulation *simulation = simulator->simulation;
    int towers = simulator->flights.towers;
    double all_runs_s = simulator->airtime_s * simulation->runs, most_exceed_s = 0;
    for (int e = 0; e < simulator->flights.ends; e++) {
        double exceed_s = 0;
        for (int run = 0; run < simulation->runs; run++)
            exceed_s += simulator->exceed_s[e][run];
        for (int run = 0; exceed_s > most_exceed_s && run < simulation->runs; run++)
            simulation->exceed_fraction[run] = simulator->exceed_s[e][run] / simulator->airtime_s;
        most_exceed_s = greater(most_exceed_s, exceed_s);
        for (int j = 0; j < towers; j++) {
            Exposure sum = {0}, *worse = &simulation->exposures[j];
            for (int batch = 0; batch < batches; batch++) {
                const Exposure *part = &simulator->exposures[e][(size_t)batch * towers + j];
                sum.mean_mw += part->mean_mw / all_runs_s;
                sum.exceed_fraction += part->exceed_fraction / all_runs_s;
                worse->peak_mw = greater(worse->peak_mw, part->peak_mw);
            }
            worse->mean_mw = greater(worse->mean_mw, sum.mean_mw);
            worse->exceed_fraction = greater(worse->exceed_fraction, sum.exceed_fraction);
        }
    }
}

static void count_worst_tower(const Simulator *simulator) {
    Simulation *simulation = simulator->simulation;
    size_t towers = simulator->flights.towers, worst = 0;
    for (size_t j = 0; j < towers; j++)
        if (simulation->exposures[j].exceed_fraction > simulation->exposures[worst].exceed_fraction)
            worst = j;
    for (int run = 0; towers && run < simulation->runs; run++)
        simulation->exceed_fraction[run] =
            simulator->tower_exceed_s[run * towers + worst] / simulator->airtime_s;
}

bool simulate(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
              Control *control, Simulation *simulation) {
    SCRATCH(scratch, pool->error);
    Simulator simulator = {.simulation = simulation, .control = control};
    int batches = (simulation->runs + RUNS_PER_BATCH - 1) / RUNS_PER_BATCH;
    size_t results = (size_t)simulation->runs * plan->deliveries.count;
    for (int i = 0; i < trace->moments.count; i++)
        simulator.airtime_s += moment_s(&trace->moments.at[i]);
    TRY(ALLOC(pool, simulation->delivered, results) && ALLOC(pool, simulation->spare_db, results) &&
        ALLOC(pool, simulation->exceed_fraction, simulation->runs) &&
        ALLOC(pool, simulation->exposures, protected_count(scenario)));

    TRY(simulator.laws = fading_caches(&scratch, control->threads));
    TRY(flights_start(&scratch, scenario, plan, trace, simulation, &simulator.flights));
    if (plan_is_shared(plan)) {
        simulator.airtime_s = trace->sharing->busy_s;
        TRY(ALLOC(&scratch, simulator.tower_exceed_s,
                  (size_t)simulation->runs * simulator.flights.towers));
    }
    for (int e = 0; e < LINK_ENDS; e++)
        TRY(ALLOC(&scratch, simulator.exceed_s[e], simulation->runs) &&
            ALLOC(&scratch, simulator.exposures[e], (size_t)batches * simulator.flights.towers));
    TRY(parallel_for(control, batches, fly_batch, &simulator, true, pool->error));
    if (simulator.airtime_s == 0)
        return true;
    sum_up_exposures(&simulator, batches);
    if (plan_is_shared(plan))
        count_worst_tower(&simulator);
    return true;
}
