#include "check/batch.h"

#include "check/carrying.h"
#include "check/rays.h"
#include "core/units.h"

#define ROUNDING 1e-9       /* of what a hop has to carry */
#define LIMIT_ROUNDING 1e-8 /* as a plan's powers are rounded */

static bool cut_scenes_at_windows(Pool *pool, const Trace *trace, int slots_each, Agenda *scenes) {
    const Moment *moments = trace->moments.at;
    int count = trace->moments.count;
    TRY(ALLOC(pool, scenes->moments, count) && ALLOC(pool, scenes->first, count + 1));
    for (int i = 0; i < count; i++) {
        scenes->moments[i] = i;
        if (i == 0 || moments[i].airing != moments[i - 1].airing ||
            moments[i].slot / slots_each != moments[i - 1].slot / slots_each)
            scenes->first[scenes->blocks++] = i;
    }
    scenes->first[scenes->blocks] = count;
    return true;
}

bool flights_start(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Simulation *settings, Flights *flights) {
    *flights = (Flights){scenario, plan, trace, settings,
                         .ends = scenario->radio.acknowledged ? LINK_ENDS : 1};
    if (!settings->delivery_only || plan->options.power == POWER_ADAPTIVE)
        flights->towers = protected_count(scenario);
    for (int j = 0; j < protected_count(scenario) && !settings->fast_fading_only; j++)
        flights->towers_move |= protected_site(scenario, j)->timing_error_s > 0;
    flights->limit_mw = from_db(plan->interference_dbm) * (1 + LIMIT_ROUNDING);
    int slots_each = BLOCK / settings->steps_per_slot;
    if (plan_is_shared(plan))
        return agenda_make(pool, trace, slots_each, &flights->scenes);
    return cut_scenes_at_windows(pool, trace, slots_each, &flights->scenes);
}

bool batch_start(Pool *pool, const Flights *flights, FadingCache *laws, int first, int count,
                 Batch *batch) {
    const Scenario *scenario = flights->scenario;
    int hops = flights->plan->hop_count;
    *batch = (Batch){pool, flights, laws, .count = count};
    laws->pool.error = pool->error;
    fading_trim(laws);
    TRY(ALLOC(pool, batch->runs, count) && ALLOC(pool, batch->drifts, scenario->node_count) &&
        ALLOC(pool, batch->on_air, scenario->node_count) && ALLOC(pool, batch->hops, hops));
    for (int e = 0; e < LINK_ENDS; e++)
        TRY(ALLOC(pool, batch->exposures[e], flights->towers));
    for (int r = 0; r < count; r++) {
        SimulatedRun *run = &batch->runs[r];
        *run = (SimulatedRun){r, random_start(flights->settings->seed, (uint64_t)first + r)};
        run->fades = random_bits(&run->random);
        TRY(ALLOC(pool, run->offset_s, scenario->sites.count) && ALLOC(pool, run->bits, hops) &&
            ALLOC(pool, run->elasticity, hops) &&
            ALLOC(pool, run->tower_exceed_s, flights->towers));
        for (int s = 0; s < scenario->sites.count && !flights->settings->fast_fading_only; s++)
            run->offset_s[s] =
                scenario->sites.at[s].timing_error_s * random_between(&run->random, -1, 1);
    }
    return true;
}

/* Returns the time that counts as over the limit. */
static double expose(const Flying *flying, Exposure *exposure, double heard_mw) {
    double over_s = heard_mw > flying->flights->limit_mw ? flying->duration_s : 0;
    exposure->mean_mw += heard_mw * flying->duration_s;
    exposure->peak_mw = greater(exposure->peak_mw, heard_mw);
    exposure->exceed_fraction += over_s;
    return over_s;
}

/* Data and acknowledgements take turns, so each is counted by itself. */
static void expose_to_one(const Flying *flying, const Moment *moment) {
    for (int e = 0; e < flying->flights->ends; e++) {
        const Station *station = flying->stations[e == SENDER ? moment->from : moment->to];
        double power_mw = e == SENDER ? sent_mw(flying, moment) : moment->ack_power_mw, over_s = 0;
        for (int j = 0; j < flying->flights->towers; j++)
            over_s = greater(over_s, expose(flying, &flying->batch->exposures[e][j],
                                            power_mw * station->heard[j]));
        flying->run->exceed_s[e] += over_s;
    }
}

static bool expose_to_sum(Flying *flying, const Overlap *overlap) {
    for (int j = 0; j < flying->flights->towers; j++) {
        double sum_mw = 0, power_mw;
        for (int i = 0; i < overlap->count; i++) {
            const Ray *ray = louder_end(flying, moment_of(flying, overlap, i),
                                        flying->sky.scenario->node_count + j, &power_mw);
            TRY(ray);
            sum_mw += power_mw * flying->stations[ray->from]->heard[j];
        }
        flying->run->tower_exceed_s[j] +=
            expose(flying, &flying->batch->exposures[SENDER][j], sum_mw);
    }
    return true;
}

static bool fly_step(Flying *flying, const Overlap *overlap) {
    const Flights *flights = flying->flights;
    long instant = flying->instant;
    for (int i = 0; i < overlap->count; i++)
        TRY(fly_link(flying, overlap, moment_of(flying, overlap, i)));
    if (flights->settings->delivery_only || !flights->towers)
        return true;
    if (flying->sample >= 0 || flying->instant == instant) /* no link has drawn its fades */
        move_to(flying, flying->start_s + flying->duration_s / 2, -1);
    for (int i = 0; i < overlap->count; i++) {
        TRY(draw_towers(flying, moment_of(flying, overlap, i)->from));
        if (flights->ends == LINK_ENDS)
            TRY(draw_towers(flying, moment_of(flying, overlap, i)->to));
    }
    if (plan_is_shared(flights->plan))
        return expose_to_sum(flying, overlap);
    expose_to_one(flying, moment_of(flying, overlap, 0));
    return true;
}

static bool fly_overlap(Flying *flying, const Overlap *overlap) {
    int steps = flying->sky.steps_per_slot;
    double step_s = flying->sky.slot_s / steps;
    for (int i = 0; i < overlap->count; i++) {
        TRY(visit_station(flying, sending_end(moment_of(flying, overlap, i))));
        TRY(visit_station(flying, receiving_end(moment_of(flying, overlap, i))));
    }
    for (int step = overlap->slot * steps; step < (overlap->slot + 1) * steps; step++) {
        flying->start_s = greater(overlap->start_s, step * step_s);
        flying->duration_s = lesser(overlap->end_s, (step + 1) * step_s) - flying->start_s;
        if (flying->duration_s <= 0)
            continue;
        if (flying->lane != step % BLOCK) /* overlaps in one step share its map errors */
            flying->step++;
        flying->lane = step % BLOCK;
        TRY(fly_step(flying, overlap));
    }
    return true;
}

static bool fly_run(Flying *flying, int scene, const Ints *hops) {
    const Flights *flights = flying->flights;
    OverlapSweep sweep =
        sweep_start(flights->trace, &flights->scenes, scene, flying->batch->on_air);
    bool is_known = flights->settings->delivery_only && flying->common_count > 0 &&
                    flying->common_count == flying->is_common.count;
    flying->sky.offset_s = flying->run->offset_s;
    flying->lane = -1;
    flying->links_flown = 0;
    for (Overlap overlap; !is_known && sweep_next(&sweep, &overlap);)
        TRY(fly_overlap(flying, &overlap));
    for (int h = 0; h < hops->count; h++)
        draw_fade_sum(flying, hops->at[h]);
    return true;
}

/* Lists the hops that are on the air in a scene, and starts their sums. */
static bool open_hops(Pool *pool, Batch *batch, int scene, Ints *hops) {
    const Flights *flights = batch->flights;
    for (int i = flights->scenes.first[scene]; i < flights->scenes.first[scene + 1]; i++) {
        const Moment *moment = &flights->trace->moments.at[flights->scenes.moments[i]];
        int hop = flights->plan->airings.at[moment->airing].hop_number;
        if (batch->hops[hop].span_s == 0)
            TRY(PUSH(pool, *hops, hop));
        batch->hops[hop].span_s += moment_s(moment);
    }
    return true;
}

bool batch_fly(Batch *batch, int scene) {
    const Flights *flights = batch->flights;
    const Agenda *scenes = &flights->scenes;
    if (scenes->first[scene] == scenes->first[scene + 1])
        return true;
    SCRATCH(scratch, batch->pool->error);
    int steps = flights->settings->steps_per_slot;
    int slot = flights->trace->moments.at[scenes->moments[scenes->first[scene]]].slot;
    Flying flying = {
        &scratch, batch, flights,
        .sky = {flights->scenario, flights->trace->slots.length_s, steps, slot * steps / BLOCK},
        .link_kept = from_db(-flights->settings->loss_db)};
    Ints hops = {0};
    TRY(ALLOC(&scratch, flying.stations, flights->scenario->node_count) &&
        open_hops(&scratch, batch, scene, &hops));
    for (flying.run = batch->runs; flying.run < batch->runs + batch->count; flying.run++)
        TRY(fly_run(&flying, scene, &hops));
    for (int h = 0; h < hops.count; h++)
        batch->hops[hops.at[h]] = (HopInScene){0};
    return true;
}

double run_hop_share(const SimulatedRun *run, int hop_number, double mbit) {
    return run->bits[hop_number] / (mbit * BITS_PER_MBIT) * (1 + ROUNDING);
}
