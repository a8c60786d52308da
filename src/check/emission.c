#include "check/emission.h"

#include "check/promise.h"
#include "core/units.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

/* One thread's view of the protected nodes, from the sender in hand. */
typedef struct Listener {
    Channel *channels;    /* in the block in hand */
    Neighbour *by_tower;  /* in the slot in hand */
    Neighbour *reordered; /* the same, for the functions that reorder them */
    int loudest;
    double loudest_log_gain; /* its mean */
} Listener;

typedef struct Hearing {
    const Scenario *scenario;
    const Plan *plan;
    Slots slots;
    Emission **order;    /* by node and slot */
    Ints groups;         /* where in that order each node's blocks start, and its end */
    Listener *listeners; /* [worker] */
    FadingCache *laws;   /* [worker] */
} Hearing;

/* The peer matters only to a tracking antenna, and is otherwise left out. */
static int compare_ends(End a, End b) {
    if (a.node != b.node)
        return ORDER(a.node, b.node);
    return a.channel != b.channel ? ORDER(a.channel, b.channel) : ORDER(a.peer, b.peer);
}

static int compare_emissions(const void *left, const void *right) {
    const Emission *a = *(Emission *const *)left, *b = *(Emission *const *)right;
    if (compare_ends(a->end, b->end))
        return compare_ends(a->end, b->end);
    return a->slot != b->slot ? ORDER(a->slot, b->slot) : ORDER(a, b);
}

/* Moves on to one slot of the block. For a sender that stands still, nothing changes. */
static bool listen_in_slot(const Scenario *scenario, Listener *listener, FadingCache *laws,
                           int on_channel, int lane, bool *changed) {
    int towers = protected_count(scenario);
    listener->loudest_log_gain = -INFINITY;
    for (int j = 0; j < towers; j++) {
        const Channel *channel = &listener->channels[j];
        Neighbour *neighbour = &listener->by_tower[j];
        const Fading *law = neighbour->law;
        double gain_db =
            channel->gain_db[lane] + protection_db(protected_site(scenario, j), on_channel);
        double log_gain = NATS_PER_DB * greater(gain_db, WEAKEST_EXPOSURE_DB);
        if (!law || law->kappa != channel->kappa[lane] || law->error_db != channel->error_db[lane])
            TRY(law = fading_find(laws, channel->kappa[lane], channel->error_db[lane]));
        *changed |= law != neighbour->law || log_gain != neighbour->log_gain;
        *neighbour = (Neighbour){log_gain, law};
        if (log_gain + law->mean > listener->loudest_log_gain) {
            listener->loudest = j;
            listener->loudest_log_gain = log_gain + law->mean;
        }
    }
    return true;
}

static Heard hear(const Hearing *hearing, const Listener *listener, const Emission *emission) {
    const Scenario *scenario = hearing->scenario;
    int towers = protected_count(scenario);
    Heard heard = {emission->power_mw, .site = -1};
    copy_items(listener->reordered, listener->by_tower, towers, sizeof(Neighbour));
    if (isnan(heard.power_mw))
        heard.power_mw = promised_power_mw(&hearing->plan->options, emission->limit_mw,
                                           scenario->sites.at[emission->end.node].max_power_mw,
                                           listener->reordered, towers);
    else
        heard.exceed =
            exceed_chance(emission->limit_mw / heard.power_mw, listener->reordered, towers);
    if (towers) {
        heard.site = scenario->node_count + listener->loudest;
        heard.site_mw = heard.power_mw * exp(listener->loudest_log_gain);
    }
    return heard;
}

static bool same_setting(const Emission *a, const Emission *b) {
    bool both_open = isnan(a->power_mw) && isnan(b->power_mw);
    return a->limit_mw == b->limit_mw && (both_open || a->power_mw == b->power_mw);
}

/* The emissions of one node in one block. */
static bool hear_group(void *context, int group, int worker, Error *error) {
    const Hearing *hearing = context;
    const Scenario *scenario = hearing->scenario;
    Listener *listener = &hearing->listeners[worker];
    FadingCache *laws = &hearing->laws[worker];
    Emission **first = &hearing->order[hearing->groups.at[group]],
             **end = &hearing->order[hearing->groups.at[group + 1]];
    laws->pool.error = error;
    fading_trim(laws);
    Stretch sender;
    stretch_of_block(scenario, (*first)->end.node, hearing->slots, (*first)->slot / BLOCK, &sender);
    for (int j = 0; j < protected_count(scenario); j++) {
        channel_exposure(scenario, &sender, (*first)->end.peer, scenario->node_count + j,
                         hearing->plan->whole_slots, &listener->channels[j]);
        listener->by_tower[j].law = NULL;
    }
    const Emission *before = NULL;
    for (Emission **at = first; at < end; before = *at++) {
        Emission *emission = *at;
        int lane = emission->slot % BLOCK;
        bool changed = false;
        if (!before || before->slot != emission->slot)
            TRY(listen_in_slot(scenario, listener, laws, emission->end.channel, lane, &changed));
        bool repeats = before && !changed && same_setting(before, emission);
        emission->heard = repeats ? before->heard : hear(hearing, listener, emission);
        if (emission->heard.site >= 0)
            emission->heard.guessed = listener->channels[listener->loudest].guessed[lane];
    }
    return true;
}

static bool form_groups(Pool *pool, Emission *emissions, int count, Hearing *hearing) {
    Emission **order;
    TRY(ALLOC(pool, order, count));
    for (int i = 0; i < count; i++) {
        order[i] = &emissions[i];
        if (!hearing->scenario->sites.at[emissions[i].end.node].antenna.tracking)
            emissions[i].end.peer = AIMED_AT_ALL;
    }
    sort_items(order, count, sizeof(Emission *), compare_emissions);
    for (int i = 0; i < count; i++)
        if (i == 0 || compare_ends(order[i]->end, order[i - 1]->end) ||
            order[i]->slot / BLOCK != order[i - 1]->slot / BLOCK)
            TRY(PUSH(pool, hearing->groups, i));
    hearing->order = order;
    return PUSH(pool, hearing->groups, count);
}

bool hear_emissions(const Scenario *scenario, const Plan *plan, Slots slots, Emission *emissions,
                    int count, Control *control, Error *error) {
    SCRATCH(scratch, error);
    Hearing hearing = {scenario, plan, slots};
    TRY(form_groups(&scratch, emissions, count, &hearing));
    int groups = hearing.groups.count - 1, workers = imin(control->threads, groups),
        towers = protected_count(scenario);
    TRY(hearing.laws = fading_caches(&scratch, workers));
    TRY(ALLOC(&scratch, hearing.listeners, workers));
    for (int w = 0; w < workers; w++) {
        Listener *listener = &hearing.listeners[w];
        TRY(ALLOC(&scratch, listener->channels, towers) &&
            ALLOC(&scratch, listener->by_tower, towers) &&
            ALLOC(&scratch, listener->reordered, towers));
    }
    return parallel_for(control, groups, hear_group, &hearing, false, error);
}
