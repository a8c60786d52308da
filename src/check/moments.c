#include "check/moments.h"

#include "core/units.h"

typedef struct Cutter {
    Pool *pool;
    const Scenario *scenario;
    const Plan *plan;
    Trace *trace;
    long cuts_left;
} Cutter;

static double step_start_s(const Step *step, double slot_s) {
    return is_on_slot_edge(step->start_s, slot_s) ? round(step->start_s / slot_s) * slot_s
                                                  : step->start_s;
}

/* The setting at the start of a moment, or NaN. Ends the moment where that setting changes. */
static double hold_setting(const Steps *steps, double slot_s, Moment *moment) {
    if (!steps->count)
        return NAN;
    int now = 0, next = steps->count;
    while (next - now > 1) {
        int middle = (now + next) / 2;
        if (step_start_s(&steps->at[middle], slot_s) <= moment->start_s)
            now = middle;
        else
            next = middle;
    }
    if (next < steps->count)
        moment->end_s = lesser(moment->end_s, step_start_s(&steps->at[next], slot_s));
    return steps->at[now].value;
}

static void hold_settings(const Cutter *cutter, const Hop *hop, Moment *moment) {
    const Radio *radio = &cutter->scenario->radio;
    double slot_s = cutter->trace->slots.length_s;
    moment->power_mw = from_db(hold_setting(&hop->powers, slot_s, moment));
    if (radio->mode_count)
        moment->mode = (int)given_or(hold_setting(&hop->modes, slot_s, moment), -1);
    if (radio->acknowledged)
        moment->ack_power_mw = given_or(from_db(hold_setting(&hop->ack_powers, slot_s, moment)), 0);
}

int hop_channel(const Scenario *scenario, const Hop *hop, int from, int to) {
    if (hop->channel_ghz > 0)
        return scenario_find_channel(scenario, hop->channel_ghz);
    FOR_CHANNELS (c, link_channels(scenario, from, to))
        return c;
    return -1;
}

static bool cut_airing(Cutter *cutter, int number) {
    const Scenario *scenario = cutter->scenario;
    const Airing *airing = &cutter->plan->airings.at[number];
    const Hop *hop = airing_hop(cutter->plan, airing);
    Slots slots = cutter->trace->slots;
    Moment moment = {.airing = number,
                     .from = scenario_find(scenario, hop->from),
                     .to = scenario_find(scenario, hop->to),
                     .limit_mw = from_db(hop_limit_dbm(cutter->plan, hop)),
                     .mode = -1,
                     .exposed = -1,
                     .ack_exposed = -1};
    if (imin(moment.from, moment.to) < 0 || imax(moment.from, moment.to) >= scenario->node_count ||
        moment.from == moment.to)
        return true;
    moment.channel = imax(0, hop_channel(scenario, hop, moment.from, moment.to));
    double end_s = lesser(airing->window.end_s, scenario->horizon_s);
    moment.start_s = clamp(airing_ready_s(cutter->plan, airing, scenario->radio.guard_s), 0,
                           scenario->horizon_s);
    moment.slot = imin((int)(moment.start_s / slots.length_s), slots.count - 1);
    while (moment.start_s < end_s) {
        double edge_s = moment.slot + 1 == slots.count ? end_s : (moment.slot + 1) * slots.length_s;
        if (edge_s <= moment.start_s) {
            moment.slot++;
            continue;
        }
        if (cutter->cuts_left-- == 0)
            return FAIL(cutter->pool->error, SKF_REJECTED,
                        "overlapping windows: the plan fills the horizon many times over");
        moment.end_s = lesser(end_s, edge_s);
        hold_settings(cutter, hop, &moment);
        if (moment.power_mw != 0)
            TRY(PUSH(cutter->pool, cutter->trace->moments, moment));
        moment.start_s = moment.end_s;
    }
    return true;
}

/* Windows that do not overlap make far fewer cuts than this. */
static long most_cuts(const Plan *plan, Slots slots) {
    long cuts = 16L * (slots.count + plan->airings.count) + 1000000;
    for (int d = 0; d < plan->deliveries.count; d++) {
        for (int p = 0; p < plan->deliveries.at[d].pieces.count; p++) {
            const Piece *piece = &plan->deliveries.at[d].pieces.at[p];
            for (int h = 0; h < piece->hops.count; h++) {
                const Hop *hop = &piece->hops.at[h];
                cuts += (long)hop->powers.count + hop->modes.count + hop->ack_powers.count;
            }
        }
    }
    return cuts;
}

bool cut_into_moments(Pool *pool, const Scenario *scenario, const Plan *plan, Trace *trace) {
    Cutter cutter = {pool, scenario, plan, trace, most_cuts(plan, trace->slots)};
    TRY(ALLOC(pool, trace->first_moment, plan->airings.count + 1));
    for (int a = 0; a < plan->airings.count; a++) {
        TRY(cut_airing(&cutter, a));
        trace->first_moment[a + 1] = trace->moments.count;
    }
    return true;
}
