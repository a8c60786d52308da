#include "check/trace.h"

#include "check/promise.h"
#include "core/special.h"
#include "core/units.h"
#include "radiomap/channel.h"

typedef struct Tracer {
    const Scenario *scenario;
    const Plan *plan;
    Slots slots;
    FadingCache *laws;
    Channel *towers; /* from the current sender, in the current block */
    Neighbour *neighbours;
    Channel link;
    double noise_mw[BLOCK];
} Tracer;

static bool cut_into_slots(Pool *pool, const Scenario *scenario, const Plan *plan, Trace *trace) {
    double slot_s = trace->slots.length_s;
    for (int a = 0; a < plan->airings.count; a++) {
        const skf_window *window = &plan->airings.at[a].window;
        int from = scenario_find(scenario, window->from), to = scenario_find(scenario, window->to);
        double start_s = clamp(window->start_s, 0, scenario->horizon_s),
               end_s = lesser(window->end_s, scenario->horizon_s);
        bool linked = imin(from, to) >= 0 && imax(from, to) < scenario->node_count && from != to;
        for (int slot = imin((int)(start_s / slot_s), trace->slots.count - 1);
             linked && start_s < end_s; slot++) {
            double edge_s =
                slot + 1 == trace->slots.count ? end_s : lesser(end_s, (slot + 1) * slot_s);
            if (edge_s > start_s)
                TRY(PUSH(pool, trace->moments,
                         (Moment){a, slot, from, to, start_s, edge_s, .exposed = -1}));
            start_s = greater(start_s, edge_s);
        }
        trace->first_moment[a + 1] = trace->moments.count;
        /* Windows that do not overlap make no more moments than this. */
        if (trace->moments.count > 16L * (trace->slots.count + plan->airings.count) + 1000000)
            return FAIL(pool->error, SKF_REJECTED,
                        "overlapping windows: the plan fills the horizon many times over");
    }
    return true;
}

static int compare_for_reuse(const void *left, const void *right) {
    const Moment *a = *(Moment *const *)left, *b = *(Moment *const *)right;
    if (a->from != b->from)
        return ORDER(a->from, b->from);
    return a->slot / BLOCK != b->slot / BLOCK ? ORDER(a->slot, b->slot) : ORDER(a->to, b->to);
}

static void load_channels(Tracer *tracer, const Moment *moment, const Moment *previous) {
    const Scenario *scenario = tracer->scenario;
    int block = moment->slot / BLOCK;
    bool same_sender =
        previous && previous->from == moment->from && previous->slot / BLOCK == block;
    if (same_sender && previous->to == moment->to)
        return;
    Stretch stretch;
    stretch_of_block(scenario, moment->from, tracer->slots, block, &stretch);
    for (int j = 0; !same_sender && j < protected_count(scenario); j++)
        channel_planned(scenario, &stretch, scenario->node_count + j, &tracer->towers[j]);
    channel_planned(scenario, &stretch, moment->to, &tracer->link);
    stretch_of_block(scenario, moment->to, tracer->slots, block, &stretch);
    channel_noise(scenario, &stretch, tracer->noise_mw);
}

static bool evaluate(Tracer *tracer, Moment *moment) {
    const Scenario *scenario = tracer->scenario;
    const PlanOptions *options = &tracer->plan->options;
    int lane = moment->slot % BLOCK, towers = protected_count(scenario);
    double loudest = -INFINITY;
    fading_trim(tracer->laws);
    for (int j = 0; j < towers; j++) {
        const Channel *channel = &tracer->towers[j];
        Neighbour *neighbour = &tracer->neighbours[j];
        neighbour->log_gain =
            NATS_PER_DB *
            greater(channel->gain_db[lane] + protected_site(scenario, j)->extra_protection_db,
                    WEAKEST_EXPOSURE_DB);
        TRY(neighbour->law =
                fading_find(tracer->laws, channel->kappa[lane], channel->error_db[lane]));
        if (neighbour->log_gain + neighbour->law->mean <= loudest)
            continue;
        loudest = neighbour->log_gain + neighbour->law->mean;
        moment->exposed = scenario->node_count + j;
        moment->exposure_guessed = channel->guessed[lane];
    }
    double cap_mw = scenario->sites.at[moment->from].max_power_mw;
    const Airing *airing = &tracer->plan->airings.at[moment->airing];
    double limit_mw = from_db(tracer->plan->interference_dbm);
    moment->power_mw =
        from_db(hop_power_dbm(&airing_piece(tracer->plan, airing)->hops.at[airing->hop],
                              (moment->slot + 0.5) * tracer->slots.length_s));
    if (isnan(moment->power_mw))
        moment->power_mw = promised_power_mw(options, limit_mw, cap_mw, tracer->neighbours, towers);
    else
        moment->exceed = exceed_chance(limit_mw / moment->power_mw, tracer->neighbours, towers);
    moment->exposed_mw = moment->power_mw * exp(loudest);
    double snr = moment->power_mw *
                 from_db(tracer->link.gain_db[lane] - plan_margin_db(tracer->plan)) /
                 tracer->noise_mw[lane];
    moment->rate_bps = scenario->bandwidth_hz *
                       promised_bits_per_hz(options->capacity, snr, tracer->link.kappa[lane]) /
                       (1 + given_or(options->overhead, 0));
    moment->link_guessed = tracer->link.guessed[lane];
    return true;
}

bool trace_plan(Pool *pool, const Scenario *scenario, const Plan *plan, Trace *trace) {
    SCRATCH(scratch, pool->error);
    *trace = (Trace){0};
    TRY(scenario_slots(scenario, plan->options.slot_s, &trace->slots, pool->error));
    TRY(ALLOC(pool, trace->first_moment, plan->airings.count + 1) &&
        ALLOC(pool, trace->airing_bits, plan->airings.count));
    TRY(cut_into_slots(pool, scenario, plan, trace));

    Tracer tracer = {.scenario = scenario,
                     .plan = plan,
                     .slots = trace->slots,
                     .laws = fading_caches(&scratch, 1)};
    Moment **order;
    int count = trace->moments.count;
    TRY(tracer.laws && ALLOC(&scratch, order, count) &&
        ALLOC(&scratch, tracer.towers, protected_count(scenario)) &&
        ALLOC(&scratch, tracer.neighbours, protected_count(scenario)));
    for (int i = 0; i < count; i++)
        order[i] = &trace->moments.at[i];
    sort_items(order, count, sizeof(Moment *), compare_for_reuse);
    for (int i = 0; i < count; i++) {
        load_channels(&tracer, order[i], i ? order[i - 1] : NULL);
        TRY(evaluate(&tracer, order[i]));
    }
    for (int i = 0; i < count; i++) {
        const Moment *moment = &trace->moments.at[i];
        trace->airing_bits[moment->airing] += moment->rate_bps * (moment->end_s - moment->start_s);
    }
    return true;
}
