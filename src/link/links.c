#include "link/links.h"

#include "core/units.h"
#include "link/rate_table.h"
#include "link/shannon.h"

static RateModel *rate_model_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                                 int workers) {
    if (scenario->radio.mode_count)
        return rate_table_new(pool, scenario, options, workers);
    return shannon_new(pool, scenario, options, workers);
}

/* The share of a receiver's SNR that is left when protected nodes transmit. */
static bool fill_noise(const void *context, Asker asker, Pool *pool, End end, int block,
                       void *entry) {
    const Links *links = context;
    double *kept = entry;
    Stretch receiver;
    stretch_of_block(links->scenario, end.node, links->slots, block, &receiver);
    channel_noise(links->scenario, &receiver, end.channel, end.peer, kept);
    for (int i = 0; i < BLOCK; i++)
        kept[i] = receiver.site->noise_mw / kept[i];
    return true;
}

static bool start_noise(Pool *pool, Links *links) {
    for (int j = 0; j < protected_count(links->scenario) && !links->noise; j++)
        if (protected_site(links->scenario, j)->transmit_mw > 0)
            TRY(links->noise = end_table_new(pool, links->scenario, links->block_count,
                                             links->control->threads, BLOCK * sizeof(double),
                                             fill_noise, links));
    return true;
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
                     .channels = ~0U,
                     .asker.error = pool->error,
                     .when_full = FULL_START_OVER};
    bool ok = (links->rate_model = rate_model_new(pool, scenario, options, control->threads)) &&
              (links->power = power_new(pool, scenario, options, slots, control->threads)) &&
              (links->gains = gains_new(pool, scenario, links->rate_model, slots, links->margin_db,
                                        control->threads)) &&
              start_noise(pool, links);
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

const Links *links_alone_in_shared_air(Pool *pool, const Links *links) {
    Links *alone = pool_copy(pool, links, 1, sizeof *links);
    if (!alone || !(alone->power = power_new(pool, links->scenario, links->options, links->slots,
                                             links->control->threads)))
        return NULL;
    power_count_by_node(alone->power);
    return alone;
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

const Links *links_on_channels(Pool *pool, const Links *links, unsigned channels) {
    Links *fewer = pool_copy(pool, links, 1, sizeof *links);
    if (fewer)
        fewer->channels &= channels;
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

typedef struct Loading {
    const Links *links;
    const Ints *senders, *receivers;
} Loading;

static bool load_sender(void *context, int index, int worker, Error *error) {
    const Loading *loading = context;
    Links view = links_keeping_view(loading->links, worker, error);
    int from = loading->senders->at[index];
    double power_mw[BLOCK];
    for (int block = 0; block < view.block_count; block++) {
        TRY(links_most_power(&view, from, block, 0, power_mw));
        for (int r = 0; r < loading->receivers->count; r++)
            if (loading->receivers->at[r] != from)
                TRY(gains_block(view.gains, view.asker,
                                (BlockKey){from, loading->receivers->at[r], block},
                                view.when_full));
    }
    return true;
}

bool links_prepare(const Links *links, const Ints *senders, const Ints *receivers) {
    Loading loading = {links, senders, receivers};
    gains_make_room(links->gains, senders, receivers);
    return parallel_for(links->control, senders->count, load_sender, &loading, false,
                        links->asker.error);
}
