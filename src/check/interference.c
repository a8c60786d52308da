#include "check/interference.h"

#include "check/overlaps.h"
#include "check/promise.h"
#include "check/sums.h"
#include "core/units.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

#define LIMIT_ROUNDING 1e-8

typedef struct Tracing {
    const Scenario *scenario;
    const Plan *plan;
    Trace *trace;
    Sharing *sharing;
    Agenda agenda;
    double *bits, *loudest_mw; /* by moment */
    Sharing *blocks;           /* each block's own figures */
} Tracing;

/* The mean and the deviation of a gain that only interferes. */
typedef struct Leak {
    float mean[BLOCK], deviation[BLOCK];
    int peers[2];      /* that its ends aimed at */
    Channel *exposure; /* of a path to a protected node */
} Leak;

typedef struct SiteView {
    Stretch stretch;
    End tuned; /* what `noise_mw` is for */
    double noise_mw[BLOCK];
    Leak **leaks;    /* to each site, as they are asked for */
    Channel **links; /* the same, as data links */
} SiteView;

/* The work on one block. */
typedef struct BlockScene {
    Pool *pool;
    const Tracing *tracing;
    int block;
    SiteView **sites;
    FadingCache *laws;
    Summand *summands;
    Moment *rated, *checked; /* the last overlap whose rates, and whose sums, were worked out */
    int rated_count, checked_count;
    double *rate_bps, *noise_rise; /* of `rated` */
    int *drowners;
    double *drowner_mw;
} BlockScene;

static SiteView *listener_of(BlockScene *scene, int site) {
    const Scenario *scenario = scene->tracing->scenario;
    SiteView *listener = scene->sites[site];
    if (listener)
        return listener;
    if (!ALLOC(scene->pool, listener, 1))
        return NULL;
    stretch_of_block(scenario, site, scene->tracing->trace->slots, scene->block,
                     &listener->stretch);
    if (site < scenario->node_count) {
        listener->tuned.channel = -1;
        if (!ALLOC(scene->pool, listener->leaks, scenario->sites.count) ||
            !ALLOC(scene->pool, listener->links, scenario->sites.count))
            return NULL;
    }
    return scene->sites[site] = listener;
}

static const Channel *link_of(BlockScene *scene, int from, int to) {
    const SiteView *a = listener_of(scene, from), *b = listener_of(scene, to);
    if (!a || !b)
        return NULL;
    if (a->links[to] || !ALLOC(scene->pool, a->links[to], 1))
        return a->links[to];
    channel_planned_between(scene->tracing->scenario, &a->stretch, &b->stretch, a->links[to]);
    return a->links[to];
}

static int aim_of(const BlockScene *scene, End end) {
    return scene->tracing->scenario->sites.at[end.node].antenna.tracking ? end.peer : AIMED_AT_ALL;
}

/* The end must have its listener. */
static double noise_of(const BlockScene *scene, End end, int lane) {
    SiteView *listener = scene->sites[end.node];
    end.peer = aim_of(scene, end);
    if (listener->tuned.channel != end.channel || listener->tuned.peer != end.peer)
        channel_noise(scene->tracing->scenario, &listener->stretch, end.channel, end.peer,
                      listener->noise_mw);
    listener->tuned = end;
    return listener->noise_mw[lane];
}

static const Leak *load_leak(BlockScene *scene, End from, End to) {
    const Scenario *scenario = scene->tracing->scenario;
    const SiteView *a = listener_of(scene, from.node), *b = listener_of(scene, to.node);
    if (!a || !b || (!a->leaks[to.node] && !ALLOC(scene->pool, a->leaks[to.node], 1)))
        return NULL;
    Leak *leak = a->leaks[to.node];
    Channel room, *channel = &room;
    leak->peers[0] = aim_of(scene, from);
    leak->peers[1] = aim_of(scene, to);
    if (to.node < scenario->node_count) {
        channel_interfering(scenario, &a->stretch, &b->stretch,
                            (Aiming){leak->peers[0], leak->peers[1]}, channel);
    } else {
        if (!leak->exposure && !ALLOC(scene->pool, leak->exposure, 1))
            return NULL;
        channel = leak->exposure;
        channel_exposure(scenario, &a->stretch, from.peer, to.node,
                         scene->tracing->plan->whole_slots, channel);
    }
    for (int i = 0; i < BLOCK; i++) {
        double widening =
            channel->error_db[i] ? exp(square(channel->error_db[i] * NATS_PER_DB)) : 1;
        double mean = from_db(channel->gain_db[i]) * sqrt(widening);
        leak->mean[i] = (float)mean;
        leak->deviation[i] = (float)(mean * sqrt(widening * (1 + 1 / channel->kappa[i]) - 1));
    }
    return leak;
}

static const Leak *leak_of(BlockScene *scene, End from, End to) {
    const Leak *leak = scene->sites[from.node] ? scene->sites[from.node]->leaks[to.node] : NULL;
    if (leak && leak->peers[0] == aim_of(scene, from) && leak->peers[1] == aim_of(scene, to))
        return leak;
    return load_leak(scene, from, to);
}

/* What the channels, and a protected node's terms, put on the gain to a listener. */
static double factor_to(const Scenario *scenario, int channel, End listener) {
    const Site *site = &scenario->sites.at[listener.node];
    if (!site->protected)
        return scenario->channel_gain[channel][listener.channel];
    return protection_db(site, channel) == 0 ? 1 : from_db(protection_db(site, channel));
}

/* The interference at one site, in mW. */
typedef struct Din {
    double mean, variance;
    int loudest[2];
    double loudest_mw[2];
} Din;

static void rank(Din *din, int site, double mw) {
    for (int place = 0; place < 2; place++) {
        if (!(mw > din->loudest_mw[place]))
            continue;
        int other = din->loudest[place];
        double other_mw = din->loudest_mw[place];
        din->loudest[place] = site;
        din->loudest_mw[place] = mw;
        site = other;
        mw = other_mw;
    }
}

/* Either end of an acknowledged link may be on the air, so the louder counts. */
static bool listen(BlockScene *scene, const Overlap *overlap, End listener, Din *din) {
    int lane = overlap->slot % BLOCK;
    *din = (Din){.loudest = {-1, -1}};
    for (int i = 0; i < overlap->count; i++) {
        const Moment *other = &scene->tracing->trace->moments.at[overlap->moments[i]];
        if (other->from == listener.node || other->to == listener.node)
            continue;
        const Leak *data = leak_of(scene, sending_end(other), listener);
        const Leak *ack =
            other->ack_power_mw > 0 ? leak_of(scene, receiving_end(other), listener) : data;
        TRY(data && ack);
        double factor = factor_to(scene->tracing->scenario, other->channel, listener);
        double data_mw = other->power_mw * data->mean[lane],
               ack_mw = other->ack_power_mw * ack->mean[lane];
        din->mean += factor * greater(data_mw, ack_mw);
        din->variance += square(factor * greater(other->power_mw * data->deviation[lane],
                                                 other->ack_power_mw * ack->deviation[lane]));
        rank(din, ack_mw > data_mw ? other->to : other->from, factor * greater(data_mw, ack_mw));
    }
    return true;
}

static double snr_of(const BlockScene *scene, const Channel *channel, int lane, End to,
                     double power_mw) {
    return power_mw * scene->tracing->scenario->channel_gain[to.channel][to.channel] *
           from_db(channel->gain_db[lane] - plan_margin_db(scene->tracing->plan)) /
           noise_of(scene, to, lane);
}

static Need need_of(const BlockScene *scene, int lane, End to, double snr, double snr_db,
                    const Din *din) {
    double noise_mw = noise_of(scene, to, lane);
    double least_snr = scene->tracing->scenario->radio.sensitivity_mw / noise_mw;
    snr *= 1 + SNR_ROUNDING;
    return (Need){from_db(snr_db) / snr, din->mean / noise_mw, sqrt(din->variance) / noise_mw,
                  least_snr > 0 ? least_snr / snr : 0};
}

/* The Shannon rate is convex in the interference, so its mean gives a lower bound. */
static bool rate_under(BlockScene *scene, const Overlap *overlap, int place) {
    const Scenario *scenario = scene->tracing->scenario;
    const PlanOptions *options = &scene->tracing->plan->options;
    const Radio *radio = &scenario->radio;
    const Moment *moment = &scene->tracing->trace->moments.at[overlap->moments[place]];
    const Channel *link = link_of(scene, moment->from, moment->to);
    int lane = overlap->slot % BLOCK;
    End sender = sending_end(moment), receiver = receiving_end(moment);
    Din din, ack_din = {0};
    TRY(link && listen(scene, overlap, receiver, &din));
    double snr = snr_of(scene, link, lane, receiver, moment->power_mw), bps = 0;
    scene->noise_rise[place] = 1 + din.mean / noise_of(scene, receiver, lane);
    if (!radio->mode_count) {
        double sinr = snr / scene->noise_rise[place];
        bps = scenario->bandwidth_hz *
              promised_bits_per_hz(options->capacity, sinr, link->kappa[lane]);
    } else if (moment->mode >= 0 &&
               moment->mode < link_mode_count(scenario, moment->from, moment->to)) {
        RadioMode mode = link_mode(scenario, moment->from, moment->to, moment->mode);
        const Fading *law = fading_find(scene->laws, link->kappa[lane], link->error_db[lane]);
        Need data = need_of(scene, lane, receiver, snr, mode.snr_db, &din);
        Need ack = {0};
        if (radio->acknowledged) {
            const Channel *back = link_of(scene, moment->to, moment->from);
            TRY(back && listen(scene, overlap, sender, &ack_din));
            ack = need_of(scene, lane, sender,
                          snr_of(scene, back, lane, sender, moment->ack_power_mw), mode.ack_snr_db,
                          &ack_din);
        }
        TRY(law);
        bps = mode.mbps * BITS_PER_MBIT * decoding_chance(law, data, ack);
    }
    const Din *worse = ack_din.mean > din.mean ? &ack_din : &din;
    scene->rate_bps[place] = bps / overhead_factor(options);
    scene->drowners[place] = worse->loudest[0];
    scene->drowner_mw[place] = worse->loudest_mw[0];
    return true;
}

static bool summand_of(BlockScene *scene, End from, int site, int lane, double power_mw,
                       Summand *summand) {
    const Leak *leak = leak_of(scene, from, (End){site});
    TRY(leak);
    const Channel *channel = leak->exposure;
    double gain_db = channel->gain_db[lane] +
                     protection_db(&scene->tracing->scenario->sites.at[site], from.channel);
    *summand = (Summand){power_mw * from_db(greater(gain_db, WEAKEST_EXPOSURE_DB)),
                         fading_find(scene->laws, channel->kappa[lane], channel->error_db[lane])};
    return summand->law != NULL;
}

static bool chance_over(BlockScene *scene, const Overlap *overlap, int site, double limit_mw,
                        double *chance) {
    int lane = overlap->slot % BLOCK;
    double exceed = scene->tracing->plan->options.exceed;
    for (int i = 0; i < overlap->count; i++) {
        const Moment *moment = &scene->tracing->trace->moments.at[overlap->moments[i]];
        Summand *data = &scene->summands[i], ack;
        TRY(summand_of(scene, sending_end(moment), site, lane, moment->power_mw, data));
        if (!(moment->ack_power_mw > 0))
            continue;
        TRY(summand_of(scene, receiving_end(moment), site, lane, moment->ack_power_mw, &ack));
        if (summand_quantile_mw(ack, exceed) > summand_quantile_mw(*data, exceed))
            *data = ack;
    }
    *chance = sum_exceed_chance(scene->summands, overlap->count, limit_mw);
    return true;
}

/* Keeps the worst excess. Cantelli's inequality clears most protected nodes without more work. */
static bool check_sums(BlockScene *scene, const Overlap *overlap, Excess *worst) {
    const Scenario *scenario = scene->tracing->scenario;
    const Plan *plan = scene->tracing->plan;
    double limit_mw = from_db(plan->interference_dbm) * (1 + LIMIT_ROUNDING);
    for (int site = scenario->node_count; site < scenario->sites.count && !isnan(limit_mw);
         site++) {
        Din din;
        double chance;
        TRY(listen(scene, overlap, (End){site}, &din));
        if (din.mean + sqrt(din.variance * (1 / plan->options.exceed - 1)) < 0.999 * limit_mw)
            continue;
        TRY(chance_over(scene, overlap, site, limit_mw, &chance));
        if (chance > worst->chance)
            *worst = (Excess){
                chance, overlap->start_s, site, overlap->count, {din.loudest[0], din.loudest[1]}};
    }
    return true;
}

static bool same_setting(const Moment *a, const Moment *b) {
    return a->slot == b->slot && a->from == b->from && a->to == b->to && a->mode == b->mode &&
           a->channel == b->channel && a->power_mw == b->power_mw &&
           a->ack_power_mw == b->ack_power_mw;
}

/* Is everyone in the overlap also among these, with the same settings? */
static bool is_among(const Trace *trace, const Overlap *overlap, const Moment *others, int count) {
    int found = 0;
    for (int o = 0; o < count && found < overlap->count; o++)
        found += same_setting(&others[o], &trace->moments.at[overlap->moments[found]]);
    return found == overlap->count;
}

static int remember(const Trace *trace, const Overlap *overlap, Moment *copies) {
    for (int i = 0; i < overlap->count; i++)
        copies[i] = trace->moments.at[overlap->moments[i]];
    return overlap->count;
}

static bool take_overlap(BlockScene *scene, const Overlap *overlap, Sharing *figures) {
    const Tracing *tracing = scene->tracing;
    const Trace *trace = tracing->trace;
    double duration_s = overlap->end_s - overlap->start_s;
    fading_trim(scene->laws);
    if (overlap->count != scene->rated_count ||
        !is_among(trace, overlap, scene->rated, scene->rated_count)) {
        for (int i = 0; i < overlap->count; i++)
            TRY(rate_under(scene, overlap, i));
        scene->rated_count = remember(trace, overlap, scene->rated);
    }
    for (int i = 0; i < overlap->count; i++) {
        int moment = overlap->moments[i];
        tracing->bits[moment] += scene->rate_bps[i] * duration_s;
        tracing->sharing->noise_rise[moment] +=
            scene->noise_rise[i] * duration_s / moment_s(&trace->moments.at[moment]);
        if (scene->drowner_mw[i] > tracing->loudest_mw[moment]) {
            tracing->loudest_mw[moment] = scene->drowner_mw[i];
            tracing->sharing->drowner[moment] = scene->drowners[i];
        }
    }
    figures->busy_s += duration_s;
    if (overlap_is_rounding(overlap, tracing->scenario->horizon_s))
        return true;
    figures->most_senders = imax(figures->most_senders, overlap->count);
    /* Fewer senders make no larger sum. */
    if (is_among(trace, overlap, scene->checked, scene->checked_count))
        return true;
    scene->checked_count = remember(trace, overlap, scene->checked);
    return check_sums(scene, overlap, &figures->worst);
}

static bool trace_block(void *context, int block, int worker, Error *error) {
    const Tracing *tracing = context;
    SCRATCH(scratch, error);
    int nodes = tracing->scenario->node_count, *room;
    BlockScene scene = {&scratch, tracing, block, .laws = fading_caches(&scratch, 1)};
    TRY(scene.laws && ALLOC(&scratch, scene.sites, tracing->scenario->sites.count) &&
        ALLOC(&scratch, scene.summands, nodes) && ALLOC(&scratch, scene.rated, nodes) &&
        ALLOC(&scratch, scene.checked, nodes) && ALLOC(&scratch, scene.rate_bps, nodes) &&
        ALLOC(&scratch, scene.drowners, nodes) && ALLOC(&scratch, scene.drowner_mw, nodes) &&
        ALLOC(&scratch, scene.noise_rise, nodes) && ALLOC(&scratch, room, nodes));
    OverlapSweep sweep = sweep_start(tracing->trace, &tracing->agenda, block, room);
    for (Overlap overlap; sweep_next(&sweep, &overlap);)
        TRY(take_overlap(&scene, &overlap, &tracing->blocks[block]));
    return true;
}

bool trace_sharing(Pool *pool, const Scenario *scenario, const Plan *plan, Control *control,
                   Trace *trace) {
    SCRATCH(scratch, pool->error);
    int count = trace->moments.count;
    Sharing *sharing;
    TRY(ALLOC(pool, sharing, 1) && ALLOC(pool, sharing->alone_bps, count) &&
        ALLOC(pool, sharing->drowner, count) && ALLOC(pool, sharing->noise_rise, count));
    for (int i = 0; i < count; i++) {
        sharing->alone_bps[i] = trace->moments.at[i].rate_bps;
        sharing->drowner[i] = -1;
    }
    Tracing tracing = {scenario, plan, trace, sharing};
    TRY(agenda_make(&scratch, trace, BLOCK, &tracing.agenda) &&
        ALLOC(&scratch, tracing.bits, count) && ALLOC(&scratch, tracing.loudest_mw, count) &&
        ALLOC(&scratch, tracing.blocks, tracing.agenda.blocks) &&
        parallel_for(control, tracing.agenda.blocks, trace_block, &tracing, false, pool->error));
    for (int i = 0; i < count; i++)
        trace->moments.at[i].rate_bps = tracing.bits[i] / moment_s(&trace->moments.at[i]);
    for (const Sharing *block = tracing.blocks; block < tracing.blocks + tracing.agenda.blocks;
         block++) {
        sharing->busy_s += block->busy_s;
        sharing->most_senders = imax(sharing->most_senders, block->most_senders);
        if (block->worst.chance > sharing->worst.chance)
            sharing->worst = block->worst;
    }
    trace->sharing = sharing;
    return true;
}
