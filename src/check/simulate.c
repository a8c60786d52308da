#include "check/simulate.h"

#include "check/batch.h"
#include "check/shared/flights.h"
#include "core/units.h"

typedef struct Simulator {
    Flights flights;
    Simulation *simulation;
    Control *control;
    double airtime_s;
    double *exceed_s[LINK_ENDS];    /* by run */
    Exposure *exposures[LINK_ENDS]; /* [batch][protected], summed over time */
} Simulator;

/* A piece is as whole as its worst hop. */
void simulation_score(const Plan *plan, const SimulatedRun *run, int number,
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
    int first = number * RUNS_PER_BATCH;
    Batch batch;
    TRY(batch_start(&scratch, flights, first, imin(RUNS_PER_BATCH, simulation->runs - first),
                    &batch));
    for (int moment = 0; moment < flights->trace->moments.count;) {
        if (simulation->keeps_time_limit && control_expired(simulator->control))
            return FAIL(error, SKF_STOPPED, "stopped before the simulation had ended");
        moment = batch_fly(&batch, moment);
    }
    for (int r = 0; r < batch.count; r++)
        simulation_score(flights->plan, &batch.runs[r], first + r, simulation);
    for (int e = 0; e < flights->ends; e++) {
        for (int r = 0; r < batch.count; r++)
            simulator->exceed_s[e][first + r] = batch.runs[r].exceed_s[e];
        copy_items(&simulator->exposures[e][(size_t)number * flights->towers],
                   batch.ends[e].exposures, flights->towers, sizeof(Exposure));
    }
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
    if (plan_is_shared(plan))
        return fly_shared(scenario, plan, trace, control, simulation, pool->error);
    TRY(flights_start(&scratch, scenario, plan, trace, simulation, &simulator.flights));
    for (int e = 0; e < simulator.flights.ends; e++)
        TRY(ALLOC(&scratch, simulator.exceed_s[e], simulation->runs) &&
            ALLOC(&scratch, simulator.exposures[e], (size_t)batches * simulator.flights.towers));
    TRY(parallel_for(control, batches, fly_batch, &simulator, true, pool->error));
    if (simulator.airtime_s > 0)
        sum_up_exposures(&simulator, batches);
    return true;
}
