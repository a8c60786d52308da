#include "check/whole_chance.h"

#include "check/batch.h"
#include "check/shared/interference.h"
#include "core/units.h"

/* Work counts gains, of which a processor draws some 20 million a second. */
#define WORK_FOR_MORE_RUNS 5e5 /* no batch starts after this */
#define MOST_WORK 1e7          /* the first batch is cut short here */
enum { RUNS_AT_ONCE = 25, MOST_RUNS = 200, FEWEST_SHARED_RUNS = 10, SEED = 1 };

/* A run whose hop has fallen short need not be flown any further. */
static void drop_failed_runs(Batch *batch, const Airing *airing) {
    double mbit = hop_mbit(airing_piece(batch->flights->plan, airing), airing->hop);
    for (int r = batch->count - 1; r >= 0; r--)
        if (run_hop_share(&batch->runs[r], airing->hop_number, mbit) < 1)
            batch->runs[r] = batch->runs[--batch->count];
}

/* `hop_ends` has, by hop, the number of the moment after its last. */
static bool add_batch(const Flights *flights, const int *hop_ends, double *work,
                      WholeChance *chance, Error *error) {
    SCRATCH(scratch, error);
    const Trace *trace = flights->trace;
    Batch batch;
    TRY(batch_start(&scratch, flights, chance->runs, RUNS_AT_ONCE, &batch));
    for (int moment = 0; moment < trace->moments.count && batch.count;) {
        if (batch.work > MOST_WORK) {
            chance->cut_short = true;
            break;
        }
        const Airing *airing = &flights->plan->airings.at[trace->moments.at[moment].airing];
        moment = batch_fly(&batch, moment);
        if (moment == hop_ends[airing->hop_number])
            drop_failed_runs(&batch, airing);
    }
    *work += batch.work;
    chance->runs += RUNS_AT_ONCE;
    chance->whole_runs += batch.count;
    return true;
}

/* A shared plan is flown whole, in fewer runs the more pairs of links meet in it. */
static bool shared_chance(const Scenario *scenario, const Plan *plan, const Trace *trace,
                          WholeChance *chance, Error *error) {
    SCRATCH(scratch, error);
    double work =
        (double)SIMULATION_STEPS * trace->moments.count * square(trace->sharing->most_senders);
    Simulation simulation = {(int)lesser(MOST_RUNS, MOST_WORK / work), SIMULATION_STEPS, SEED,
                             .delivery_only = true};
    Control control = {.threads = 1, .limit_s = INFINITY};
    *chance = (WholeChance){0};
    if (simulation.runs < FEWEST_SHARED_RUNS)
        return true;
    TRY(simulate(&scratch, scenario, plan, trace, &control, &simulation));
    for (; chance->runs < simulation.runs; chance->runs++) {
        bool whole = true;
        for (int d = 0; d < plan->deliveries.count; d++)
            whole &= !(simulation.spare_db[(size_t)chance->runs * plan->deliveries.count + d] < 0);
        chance->whole_runs += whole;
    }
    return true;
}

bool whole_chance(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  WholeChance *chance, Error *error) {
    if (plan_is_shared(plan))
        return shared_chance(scenario, plan, trace, chance, error);
    SCRATCH(scratch, error);
    Simulation settings = {.steps_per_slot = SIMULATION_STEPS, .seed = SEED, .delivery_only = true};
    Flights flights;
    int *hop_ends;
    TRY(flights_start(&scratch, scenario, plan, trace, &settings, &flights) &&
        ALLOC(&scratch, hop_ends, plan->hop_count));
    for (int i = 0; i < trace->moments.count; i++)
        hop_ends[plan->airings.at[trace->moments.at[i].airing].hop_number] = i + 1;
    *chance = (WholeChance){0};
    double work = 0;
    while (chance->runs < MOST_RUNS && work < WORK_FOR_MORE_RUNS)
        TRY(add_batch(&flights, hop_ends, &work, chance, error));
    return true;
}
