#include "check/whole_chance.h"

#include "check/batch.h"
#include "core/units.h"

/* Work counts gains, of which a processor draws some 20 million a second. */
#define WORK_FOR_MORE_RUNS 5e5 /* no batch starts after this */
#define MOST_WORK 1e7          /* the first batch is cut short here */
enum { RUNS_AT_ONCE = 25, MOST_RUNS = 200, SEED = 1 };

/* `moments_left` is by hop. One that has any was not flown to its end, and counts as carrying all.
 */
static void score_run(const Plan *plan, const SimulatedRun *run, const int *moments_left,
                      WholeChance *chance) {
    double planned_mbit = 0, lost_mbit = 0;
    for (int d = 0, hop = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        for (const Piece *piece = delivery->pieces.at;
             piece < delivery->pieces.at + delivery->pieces.count; piece++) {
            double share = 1;
            for (int h = 0; h < piece->hops.count; h++, hop++)
                if (!moments_left[hop])
                    share = lesser(share, run_hop_share(run, hop, hop_mbit(piece, h)));
            planned_mbit += piece->size_mbit;
            lost_mbit += (1 - share) * piece->size_mbit;
        }
    }
    chance->runs++;
    chance->whole_runs += lost_mbit == 0;
    chance->share += (1 - lost_mbit / planned_mbit - chance->share) / chance->runs;
}

static bool add_batch(const Flights *flights, FadingCache *laws, double *work, WholeChance *chance,
                      Error *error) {
    SCRATCH(scratch, error);
    const Agenda *scenes = &flights->scenes;
    const Plan *plan = flights->plan;
    Batch batch;
    int *moments_left, scene = 0;
    TRY(batch_start(&scratch, flights, laws, chance->runs, RUNS_AT_ONCE, &batch) &&
        ALLOC(&scratch, moments_left, plan->hop_count));
    for (; scene < scenes->blocks && batch.work <= MOST_WORK; scene++)
        TRY(batch_fly(&batch, scene));
    for (int i = scenes->first[scene]; i < scenes->first[scenes->blocks]; i++) {
        moments_left[plan->airings.at[flights->trace->moments.at[scenes->moments[i]].airing]
                         .hop_number]++;
        chance->cut_short = true;
    }
    for (int r = 0; r < batch.count; r++)
        score_run(plan, &batch.runs[r], moments_left, chance);
    *work += batch.work;
    return true;
}

bool whole_chance(const Scenario *scenario, const Plan *plan, const Trace *trace,
                  WholeChance *chance, Error *error) {

    SCRATCH(scratch, error);
    Simulation settings = {.steps_per_slot = SIMULATION_STEPS, .seed = SEED, .delivery_only = true};
    Flights flights;
    FadingCache *laws = fading_caches(&scratch, 1);
    TRY(laws && flights_start(&scratch, scenario, plan, trace, &settings, &flights));
    *chance = (WholeChance){0};
    double work = 0;
    while (chance->runs < MOST_RUNS && work < WORK_FOR_MORE_RUNS)
        TRY(add_batch(&flights, laws, &work, chance, error));
    return true;
}
