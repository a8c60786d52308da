#include "check/trace.h"

#include "check/emission.h"
#include "check/interference.h"
#include "check/promise.h"
#include "core/units.h"
#include "radiomap/channel.h"

typedef struct Tracer {
    const Scenario *scenario;
    const Plan *plan;
    Trace *trace;
    Moment **order;    /* by link and slot */
    Ints groups;       /* where in that order each link's blocks start, and its end */
    FadingCache *laws; /* [worker] */
} Tracer;

/* One direction of a link in one block. */
typedef struct LinkDirection {
    Channel channel;
    double noise_mw[BLOCK], shift;
} LinkDirection;

/* Fills in each moment's power, where the plan leaves it open, and what the protected nodes hear.
 */
static bool trace_exposure(const Tracer *tracer, Control *control, Error *error) {
    SCRATCH(scratch, error);
    Trace *trace = tracer->trace;
    VEC(Emission) emissions = {0};
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        TRY(PUSH(
            &scratch, emissions,
            (Emission){sending_end(moment), moment->slot, moment->limit_mw, moment->power_mw}));
        if (moment->ack_power_mw > 0)
            TRY(PUSH(&scratch, emissions,
                     (Emission){receiving_end(moment), moment->slot, moment->limit_mw,
                                moment->ack_power_mw}));
    }
    TRY(hear_emissions(tracer->scenario, tracer->plan, trace->slots, emissions.at, emissions.count,
                       control, error));
    for (int i = 0, next = 0; next < emissions.count; i++) {
        Moment *moment = &trace->moments.at[i];
        Heard data = emissions.at[next++].heard;
        moment->power_mw = data.power_mw;
        moment->exceed = data.exceed;
        moment->exposed = data.site;
        moment->exposed_mw = data.site_mw;
        moment->exposure_guessed = data.guessed;
        if (moment->ack_power_mw > 0) {
            Heard ack = emissions.at[next++].heard;
            moment->exceed = greater(moment->exceed, ack.exceed);
            moment->ack_exposed = ack.site;
            moment->ack_exposed_mw = ack.site_mw;
        }
    }
    return true;
}

static void load_direction(const Tracer *tracer, End receiver, int block,
                           LinkDirection *direction) {
    const Scenario *scenario = tracer->scenario;
    Stretch stretch;
    stretch_of_block(scenario, receiver.peer, tracer->trace->slots, block, &stretch);
    channel_planned(scenario, &stretch, receiver.node, &direction->channel);
    stretch_of_block(scenario, receiver.node, tracer->trace->slots, block, &stretch);
    channel_noise(scenario, &stretch, receiver.channel, receiver.peer, direction->noise_mw);
    direction->shift = scenario->channel_gain[receiver.channel][receiver.channel];
}

/* After the plan's margin. */
static Received mapped_power(const Plan *plan, const LinkDirection *direction, int lane,
                             double power_mw) {
    return (Received){power_mw * direction->shift *
                          from_db(direction->channel.gain_db[lane] - plan_margin_db(plan)),
                      direction->noise_mw[lane]};
}

static bool find_rate(const Tracer *tracer, const LinkDirection *forward, const LinkDirection *back,
                      FadingCache *laws, Moment *moment) {
    const Plan *plan = tracer->plan;
    const Radio *radio = &tracer->scenario->radio;
    const Channel *channel = &forward->channel;
    int lane = moment->slot % BLOCK;
    Received data = mapped_power(plan, forward, lane, moment->power_mw), ack = NO_ACKNOWLEDGEMENT;
    double snr = data.mw / data.noise_mw, rate_bps = 0;
    if (!radio->mode_count) {
        /* One Gamma law with the mean and the variance of fading times map error. */
        double spread = plan->one_gamma ? exp(square(channel->error_db[lane] * NATS_PER_DB)) : 1;
        double kappa = 1 / (spread - 1 + spread / channel->kappa[lane]);
        rate_bps = tracer->scenario->bandwidth_hz *
                   promised_bits_per_hz(plan->options.capacity, snr * sqrt(spread), kappa);
    } else if (moment->mode >= 0 &&
               moment->mode < link_mode_count(tracer->scenario, moment->from, moment->to)) {
        const Fading *law = fading_find(laws, channel->kappa[lane], channel->error_db[lane]);
        TRY(law);
        if (radio->acknowledged)
            ack = mapped_power(plan, back, lane, moment->ack_power_mw);
        RadioMode mode = link_mode(tracer->scenario, moment->from, moment->to, moment->mode);
        rate_bps = mode.mbps * BITS_PER_MBIT *
                   (1 - fading_cdf(law, log(least_fade(radio, &mode, data, ack))));
    }
    moment->snr = snr;
    moment->rate_bps = rate_bps / overhead_factor(&plan->options);
    moment->link_guessed = channel->guessed[lane];
    return true;
}

/* The moments of one link in one block. */
static bool rate_group(void *context, int group, int worker, Error *error) {
    const Tracer *tracer = context;
    const Moment *first = tracer->order[tracer->groups.at[group]];
    FadingCache *laws = &tracer->laws[worker];
    laws->pool.error = error;
    fading_trim(laws);
    LinkDirection forward, back;
    load_direction(tracer, receiving_end(first), first->slot / BLOCK, &forward);
    if (tracer->scenario->radio.acknowledged)
        load_direction(tracer, sending_end(first), first->slot / BLOCK, &back);
    for (int i = tracer->groups.at[group]; i < tracer->groups.at[group + 1]; i++)
        TRY(find_rate(tracer, &forward, &back, laws, tracer->order[i]));
    return true;
}

static int compare_link_blocks(const void *left, const void *right) {
    const Moment *a = *(Moment *const *)left, *b = *(Moment *const *)right;
    if (a->from != b->from)
        return ORDER(a->from, b->from);
    if (a->to != b->to)
        return ORDER(a->to, b->to);
    return a->channel != b->channel ? ORDER(a->channel, b->channel)
                                    : ORDER(a->slot / BLOCK, b->slot / BLOCK);
}

static bool trace_rates(Tracer *tracer, Control *control, Error *error) {
    SCRATCH(scratch, error);
    int count = tracer->trace->moments.count;
    TRY(tracer->laws = fading_caches(&scratch, control->threads));
    TRY(ALLOC(&scratch, tracer->order, count));
    for (int i = 0; i < count; i++)
        tracer->order[i] = &tracer->trace->moments.at[i];
    sort_items(tracer->order, count, sizeof(Moment *), compare_link_blocks);
    for (int i = 0; i < count; i++)
        if (i == 0 || compare_link_blocks(&tracer->order[i], &tracer->order[i - 1]) != 0)
            TRY(PUSH(&scratch, tracer->groups, i));
    TRY(PUSH(&scratch, tracer->groups, count));
    return parallel_for(control, tracer->groups.count - 1, rate_group, tracer, false, error);
}

bool trace_plan(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                Trace *trace) {
    Tracer tracer = {scenario, plan, trace};
    *trace = (Trace){0};
    TRY(scenario_slots(scenario, plan->options.slot_s, &trace->slots, pool->error) &&
        cut_into_moments(pool, scenario, plan, trace) &&
        trace_exposure(&tracer, control, pool->error) &&
        trace_rates(&tracer, control, pool->error) &&
        ALLOC(pool, trace->airing_bits, plan->airings.count));
    if (plan_is_shared(plan))
        TRY(trace_sharing(pool, scenario, plan, control, trace));
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        trace->airing_bits[moment->airing] += moment->rate_bps * moment_s(moment);
    }
    return true;
}

double trace_energy_mj(const Trace *trace) {
    double energy_mj = 0;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        energy_mj += (moment->power_mw + moment->ack_power_mw) * moment_s(moment);
    }
    return energy_mj;
}
