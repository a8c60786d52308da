#include "check/whole_chance.h"

#include "check/batch.h"
#include "core/units.h"

/* Work counts gains, of which a processor draws some 20 million a second. */
#define WORK_FOR_MORE_RUNS 5e5 /* no batch starts after this */
#define MOST_WORK 1e7          /* the first batch is cut short here */
enum { RUNS_AT_ONCE = 25, MOST_RUNS = 200, SEED = 1 };

/* A run whose hop has fallen short need not be flown any further. */
static void drop_failed_runs(Batch *batch, const Airing *airing) {
    double mbit = hop_mbit(airing_piece(batch->flights->plan, airing), airing->hop);
    for (int r = batch->count - 1; r >= 0; r--)
        if (run_hop_share(&batch->runs[r], airing->hop_number, mbit) < 1)
            batch->runs[r] = batch->runs[--batch->count];
}

/* `hop_ends` has, by hop, the number of the moment after its last. */
static bool add_batch(const Flights *flights, FadingCache *laws, const int *hop_ends, double *work,
                      WholeChance *chance, Error *error) {
    SCRATCH(scratch, error);
    const Trace *trace = flights->trace;
    Batch batch;
    TRY(batch_start(&scratch, flights, laws, chance->runs, RUNS_AT_ONCE, &batch));
    const Agenda *scenes = &flights->scenes;
    for (int scene = 0; scene < scenes->blocks && batch.count; scene++) {
        if (batch.work > MOST_WORK) {
            chance->cut_short = true;
            break;
        }
        TRY(batch_fly(&batch, scene));
        for (int i = scenes->first[scene]; i < scenes->first[scene + 1]; i++) {
            const Airing *airing =
                &flights->plan->airings.at[trace->moments.at[scenes->moments[i]].airing];
            if (scenes->moments[i] + 1 == hop_ends[airing->hop_number])
                drop_failed_runs(&batch, airing);
        }
    }
    *work += batch.work;
    chance->runs += RUNS_AT_ONCE;
    chance->whole_runs += batch.count;
    return true;
}

bool whole_chance(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  WholeChance *chance, Error *error) {

    SCRATCH(scratch, error);
    Simulation settings = {.steps_per_slot = SIMULATION_STEPS, .seed = SEED, .delivery_only = true};
    Flights flights;
    int *hop_ends;
    FadingCache *laws = fading_caches(&scratch, 1);
    TRY(laws && flights_start(&scratch, scenario, plan, trace, &settings, &flights) &&
        ALLOC(&scratch, hop_ends, plan->hop_count));
    for (int i = 0; i < trace->moments.count; i++)
        hop_ends[plan->airings.at[trace->moments.at[i].airing].hop_number] = i + 1;
    *chance = (WholeChance){0};
    double work = 0;
    while (chance->runs < MOST_RUNS && work < WORK_FOR_MORE_RUNS)
        TRY(add_batch(&flights, laws, hop_ends, &work, chance, error));
    return true;
}
