#include "link/links.h"

#include "core/units.h"
#include "link/rate_table.h"
#include "link/shannon.h"

#define SLOT_ROUNDING 1e-11    /* of a slot: a time this near its edge lies on it */
#define ROUND_UP (1 + 0x1p-51) /* rounding must lengthen a window, however short it is */
/* A bound allows for tabulated rates, and for the rounding of a span that is at least this long. */
#define BOUND_ROUNDING 1e-3
#define SHORTEST_BOUNDED_SLOTS 1e-3

static RateModel *rate_model_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                                 int workers) {
    if (scenario->radio.mode_count)
        return rate_table_new(pool, scenario, options, workers);
    return shannon_new(pool, scenario, options, workers);
}

const Links *links_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                       Slots slots, Control *control) {
    Links *links;
    double *on_s, *off_s, align_s = given_or(options->align_s, 0);
    if (!ALLOC(pool, links, 1) || !ALLOC(pool, on_s, scenario->node_count) ||
        !ALLOC(pool, off_s, scenario->node_count))
        return NULL;
    for (int n = 0; n < scenario->node_count; n++) {
        const Site *site = &scenario->sites.at[n];
        on_s[n] = multiple_above(greater(0, site->active_from_s), align_s);
        off_s[n] = multiple_below(lesser(scenario->horizon_s, site->active_to_s), align_s);
    }
    *links = (Links){.scenario = scenario,
                     .options = options,
                     .control = control,
                     .slots = slots,
                     .node_count = scenario->node_count,
                     .block_count = (slots.count + BLOCK - 1) / BLOCK,
                     .on_s = on_s,
                     .off_s = off_s,
                     .margin_db = given_or(options->margin_db, 0),
                     .guard_s = scenario->radio.guard_s,
                     .asker.error = pool->error,
                     .when_full = FULL_START_OVER};
    bool ok = (links->rate_model = rate_model_new(pool, scenario, options, control->threads)) &&
              (links->power = power_new(pool, scenario, options, slots, control->threads)) &&
              (links->gains =
                   gains_new(pool, scenario, links->rate_model, slots, links->margin_db, control));
    return ok ? links : NULL;
}

const Links *links_with_margin(Pool *pool, const Links *links, double margin_db) {
    Links *weaker = pool_copy(pool, links, 1, sizeof *links);
    if (!weaker)
        return NULL;
    weaker->margin_db = margin_db;
    weaker->gains = gains_with_margin(pool, links->gains, margin_db);
    return weaker->gains ? weaker : NULL;
}

const Links *links_among(Pool *pool, const Links *links, const Ints *nodes) {
    Links *fewer = pool_copy(pool, links, 1, sizeof *links);
    double *off_s = pool_copy(pool, links->on_s, links->node_count, sizeof *off_s);
    if (!fewer || !off_s)
        return NULL;
    for (int i = 0; i < nodes->count; i++)
        off_s[nodes->at[i]] = links->off_s[nodes->at[i]];
    fewer->off_s = off_s;
    return fewer;
}

const Links *links_resuming(Pool *pool, const Links *links, OpenLinks open) {
    Links *resumed = pool_copy(pool, links, 1, sizeof *links);
    if (resumed)
        resumed->open = open;
    return resumed;
}

double links_guard_paid_s(const Links *links, int from, int to, double start_s) {
    for (int i = 0; i < links->open.count; i++) {
        const OpenLink *open = &links->open.at[i];
        if (open->from == from && open->to == to && open->at_s == start_s)
            return open->paid_s;
    }
    return 0;
}

Links links_trimmed(const Links *links, Trim trim) {
    Links trimmed = *links;
    trimmed.trim = trim;
    return trimmed;
}

int span_slot(Slots slots, Span span) {
    return imin((int)((span.start_s + span.end_s) / 2 / slots.length_s), slots.count - 1);
}

Links links_around(const Links *links, const Span *taken, int count) {
    Links around = *links;
    around.taken = taken;
    around.taken_count = count;
    return around;
}

/* The first taken span whose guard time ends after `time_s`, or their count. */
static int next_taken(const Links *links, double time_s) {
    int low = 0;
    for (int high = links->taken_count; low < high;) {
        int middle = (low + high) / 2;
        if (links->taken[middle].end_s + links->guard_s <= time_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool links_is_taken(const Links *links, double time_s) {
    int next = next_taken(links, time_s + links->guard_s);
    return next < links->taken_count && links->taken[next].start_s <= time_s;
}

Links links_view(const Links *links, int worker, Error *error) {
    Links view = *links;
    view.asker = (Asker){worker, error};
    view.when_full = FULL_KEEP_NOTHING;
    return view;
}

Links links_keeping_view(const Links *links, int worker, Error *error) {
    Links view = links_view(links, worker, error);
    view.when_full = FULL_GROW;
    return view;
}

void links_stop_forgetting(const Links *links) {
    gains_stop_forgetting(links->gains);
}

const double *links_power(const Links *links, int from, int block, double level_log_mw) {
    return power_block(links->power, links->asker, from, block, level_log_mw);
}

bool links_least_level(const Links *links, int node, int slot, double power_mw,
                       double *level_log_mw) {
    const double *per_limit = power_per_limit(links->power, links->asker, node, slot / BLOCK);
    TRY(per_limit);
    *level_log_mw = log(power_mw / per_limit[slot % BLOCK]);
    return true;
}

const double *links_gains(const Links *links, BlockKey key) {
    return gains_block(links->gains, links->asker, key, links->when_full);
}

/* `ack_room` takes the receiver's powers. Its own cache of them may be another thread's to change.
 */
static bool find_signal(const Links *links, BlockKey key, double level_log_mw, double *ack_room,
                        Signal *signal) {
    TRY(signal->gains = links_gains(links, key));
    TRY(signal->power_mw = links_power(links, key.from, key.block, level_log_mw));
    signal->ack_power_mw = NULL;
    if (!links->scenario->radio.acknowledged)
        return true;
    bool needed = power_is_known(links->power, key.to, key.block);
    if (!needed) { /* computing them is dear, and of no use where no data would get through */
        TRY(links->rate_model->rates(links->rate_model, links->asker, *signal, ack_room));
        for (int i = 0; i < BLOCK; i++)
            needed |= ack_room[i] > 0;
    }
    signal->ack_power_mw = ack_room;
    if (!needed)
        return true; /* the room holds zeros */
    return power_scheduled(links->power, links->asker, key.to, key.block, level_log_mw, ack_room);
}

static bool find_settings(const Links *links, BlockKey key, Signal signal, Setting *settings) {
    const Site *sites = links->scenario->sites.at;
    return links->rate_model->settings(links->rate_model, links->asker, signal, &sites[key.from],
                                       &sites[key.to], links->trim, settings);
}

static bool find_rates(const Links *links, BlockKey key, Signal signal, double *rate_bps) {
    if (!links->trim.on)
        return links->rate_model->rates(links->rate_model, links->asker, signal, rate_bps);
    Setting settings[BLOCK];
    TRY(find_settings(links, key, signal, settings));
    for (int i = 0; i < BLOCK; i++)
        rate_bps[i] = settings[i].rate_bps;
    return true;
}

bool links_rates(const Links *links, BlockKey key, double level_log_mw, double *rate_bps) {
    if (key.from == key.to) {
        for (int i = 0; i < BLOCK; i++)
            rate_bps[i] = 0;
        return true;
    }
    Signal signal;
    double ack_room[BLOCK];
    return find_signal(links, key, level_log_mw, ack_room, &signal) &&
           find_rates(links, key, signal, rate_bps);
}

bool links_settings(const Links *links, BlockKey key, double level_log_mw, Setting *settings) {
    Signal signal;
    double ack_room[BLOCK];
    TRY(find_signal(links, key, level_log_mw, ack_room, &signal));
    if (links->rate_model->settings)
        return find_settings(links, key, signal, settings);
    for (int i = 0; i < BLOCK; i++)
        settings[i] = (Setting){.power_mw = signal.power_mw[i]};
    return true;
}

typedef struct Loading {
    const Links *links;
    const Ints *senders, *receivers;
} Loading;

static bool load_sender(void *context, int index, int worker, Error *error) {
    const Loading *loading = context;
    Links view = links_keeping_view(loading->links, worker, error);
    int from = loading->senders->at[index];
    for (int block = 0; block < view.block_count; block++) {
        TRY(power_per_limit(view.power, view.asker, from, block));
        for (int r = 0; r < loading->receivers->count; r++)
            if (loading->receivers->at[r] != from)
                TRY(links_gains(&view, (BlockKey){from, loading->receivers->at[r], block}));
    }
    return true;
}

bool links_prepare(const Links *links, const Ints *senders, const Ints *receivers) {
    Loading loading = {links, senders, receivers};
    gains_make_room(links->gains, senders, receivers);
    return parallel_for(links->control, senders->count, load_sender, &loading, false,
                        links->asker.error);
}

/* Goes through slots `first` to before `end` of one block, until `bits` are sent. */
static void send_slots(const Links *links, const Use *use, int first, int end,
                       const double *block_bps, double bits, Sent *sent) {
    double slot_s = links->slots.length_s, sent_bits = sent->bits;
    double end_s = first * slot_s;
    int block_start = first / BLOCK * BLOCK, last_slot = links->slots.count - 1;
    for (int slot = first; slot < end; slot++) {
        double start_s = greater(use->start_s, end_s);
        end_s = slot == last_slot ? use->limit_s : lesser(use->limit_s, (slot + 1) * slot_s);
        double rate_bps = block_bps[slot - block_start] * (use->share ? use->share[slot] : 1);
        if (!(rate_bps > 0 && end_s > start_s))
            continue;
        if (sent_bits == 0)
            sent->first_s = start_s;
        double more_bits = sent_bits + rate_bps * (end_s - start_s);
        if (more_bits >= bits) {
            sent->end_s = lesser(end_s, (start_s + (bits - sent_bits) / rate_bps) * ROUND_UP);
            sent_bits = bits;
            break;
        }
        sent_bits = more_bits;
    }
    sent->bits = sent_bits;
}

static double both_on_s(const Links *links, int from, int to, double start_s) {
    return greater(start_s, greater(links->on_s[from], links->on_s[to]));
}

double links_ready_s(const Links *links, int from, int to, double start_s) {
    start_s = both_on_s(links, from, to, start_s);
    return start_s + (links->guard_s - links_guard_paid_s(links, from, to, start_s));
}

/* Goes on with `sent` through time in which both radios are on and the air is free. */
static bool send_freely(const Links *links, Use use, double bits, Sent *sent) {
    RateModel *model = links->rate_model;
    if (!(use.start_s < use.limit_s))
        return true;
    double slot_s = links->slots.length_s;
    int first_slot = imin((int)(use.start_s / slot_s + SLOT_ROUNDING), links->slots.count - 1);
    int end_slot = imin((int)ceil(use.limit_s / slot_s - SLOT_ROUNDING), links->slots.count);
    end_slot = imax(end_slot, first_slot + 1);
    for (int block = first_slot / BLOCK; block * BLOCK < end_slot && isinf(sent->end_s); block++) {
        BlockKey key = {use.from, use.to, block};
        Signal signal;
        double ack_room[BLOCK];
        TRY(find_signal(links, key, use.level_log_mw, ack_room, &signal));
        bool inner_block =
            sent->bits > 0 && block * BLOCK > first_slot && (block + 1) * BLOCK < end_slot;
        if (inner_block && model->block_bits && !use.share) {
            double block_bits = model->block_bits(model, signal, slot_s);
            if (sent->bits + block_bits < bits) {
                sent->bits += block_bits;
                continue;
            }
        }
        double rate_bps[BLOCK];
        TRY(find_rates(links, key, signal, rate_bps));
        send_slots(links, &use, imax(first_slot, block * BLOCK),
                   imin(end_slot, (block + 1) * BLOCK), rate_bps, bits, sent);
    }
    return true;
}

bool links_send(const Links *links, Use use, double bits, Sent *sent) {
    double limit_s = lesser(use.limit_s, lesser(links->off_s[use.from], links->off_s[use.to]));
    if (use.guard_s > 0)
        use.start_s = links_ready_s(links, use.from, use.to, use.start_s);
    else
        use.start_s = both_on_s(links, use.from, use.to, use.start_s);
    *sent = (Sent){0, use.start_s, INFINITY};
    for (int next = next_taken(links, use.start_s); use.start_s < limit_s && isinf(sent->end_s);
         next++) {
        Span taken = next < links->taken_count ? links->taken[next] : (Span){INFINITY, INFINITY};
        use.limit_s = lesser(limit_s, taken.start_s);
        TRY(send_freely(links, use, bits, sent));
        use.start_s = taken.end_s + links->guard_s;
    }
    return true;
}

bool links_capacity(const Links *links, Use use, double *bits) {
    Sent sent;
    TRY(links_send(links, use, INFINITY, &sent));
    *bits = sent.bits;
    return true;
}

bool links_most_bits(const Links *links, Use use, double *bits) {
    const RateModel *model = links->rate_model;
    double from_slot = use.start_s / links->slots.length_s;
    double to_slot = use.limit_s / links->slots.length_s;
    *bits = INFINITY;
    if (!model->most_bps || !(to_slot - from_slot > SHORTEST_BOUNDED_SLOTS))
        return true;
    int block = (int)(from_slot / BLOCK), first = block * BLOCK;
    if (block >= links->block_count || to_slot > first + BLOCK)
        return true;
    Signal signal;
    double ack_room[BLOCK];
    TRY(find_signal(links, (BlockKey){use.from, use.to, block}, use.level_log_mw, ack_room,
                    &signal));
    *bits = model->most_bps(model, signal, from_slot - first, to_slot - first) *
            (use.limit_s - use.start_s) * (1 + BOUND_ROUNDING);
    return true;
}

bool links_natural_level(const Links *links, int from, double *level_log_mw) {
    double best_snr = 0; /* at a limit of 1 mW, in the first block that has any link */
    for (int block = 0; block < links->block_count && best_snr == 0; block++) {
        const double *per_limit = power_per_limit(links->power, links->asker, from, block);
        TRY(per_limit);
        for (int to = 0; to < links->node_count; to++) {
            if (to == from)
                continue;
            const double *gain = links_gains(links, (BlockKey){from, to, block});
            TRY(gain);
            for (int i = 0; i < BLOCK; i++)
                best_snr = greater(best_snr, gain[i] * per_limit[i]);
        }
    }
    bool found = best_snr > 0 && isfinite(best_snr);
    *level_log_mw = found ? -log(best_snr) : log(links->scenario->noise_mw);
    return true;
}
