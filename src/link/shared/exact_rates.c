#include "link/shared/exact_rates.h"

#include "core/special.h"
#include "link/shared/sum_quantile.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

#define MODE_SPARE 1e-7      /* keeps a steady link on the right side of its threshold */
#define INTEGRAL_SPARE 0.004 /* of what interference costs a mode at most, for a checker's grid */

/* A path to a tower in one block, with its protection_db. */
typedef struct TowerPath {
    float gain[BLOCK], mean[BLOCK], deviation[BLOCK], kappa[BLOCK], error_db[BLOCK];
} TowerPath;

struct BlockChannels {
    Pool *pool;
    const SharedAir *air;
    int slot;
    Stretch *stretches;    /* [node] */
    TowerPath **exposures; /* [node][channel], each by tower */
    int *aimed_at;         /* the same: the peer that they are for */
    Channel **links;       /* [from][to] */
    FadingCache *laws;
    Interferer *arrivals;
    double *ceilings_mw; /* [tower] */
};

static End sender_of(const SetLink *link) {
    return (End){link->from, link->channel, link->to};
}

static End receiver_of(const SetLink *link) {
    return (End){link->to, link->channel, link->from};
}

static bool tracks(const BlockChannels *block, End end) {
    return node_site(block->air, end.node)->antenna.tracking;
}

static int aim_of(const BlockChannels *block, End end) {
    return tracks(block, end) ? block->air->sites.at[end.peer] : AIMED_AT_ALL;
}

static TowerPath **exposures_of(const BlockChannels *block, End end) {
    return &block->exposures[end.node * block->air->gains.channels + end.channel];
}

static bool load_exposures(BlockChannels *block, End end) {
    const Scenario *scenario = block->air->links->scenario;
    const GainTable *gains = &block->air->gains;
    TowerPath **exposures = exposures_of(block, end);
    int *aimed_at = &block->aimed_at[exposures - block->exposures];
    if (*exposures && *aimed_at == aim_of(block, end))
        return true;
    *aimed_at = aim_of(block, end);
    TRY(*exposures || ALLOC(block->pool, *exposures, gains->towers));
    for (int t = 0; t < gains->towers; t++) {
        TowerPath *exposure = &(*exposures)[t];
        Channel channel;
        channel_exposure(scenario, &block->stretches[end.node], *aimed_at, scenario->node_count + t,
                         true, &channel);
        double extra_db = protection_db(protected_site(scenario, t), end.channel);
        for (int i = 0; i < BLOCK; i++) {
            double gain = greater(vexp((channel.gain_db[i] + extra_db) * NATS_PER_DB), 1e-37);
            double second = vexp(square(channel.error_db[i] * NATS_PER_DB));
            exposure->gain[i] = (float)gain;
            exposure->mean[i] = (float)(gain * sqrt(second));
            exposure->deviation[i] =
                (float)(gain * sqrt(second * greater(0, second * (1 + 1 / channel.kappa[i]) - 1)));
            exposure->kappa[i] = (float)channel.kappa[i];
            exposure->error_db[i] = (float)channel.error_db[i];
        }
    }
    return true;
}

static bool find_arrival(BlockChannels *block, End end, int tower, double power_mw,
                         Interferer *arrival) {
    const TowerPath *exposure = &(*exposures_of(block, end))[tower];
    int lane = block->slot % BLOCK;
    arrival->mapped_mw = power_mw * exposure->gain[lane];
    arrival->law = fading_find(block->laws, exposure->kappa[lane], exposure->error_db[lane]);
    return arrival->law != NULL;
}

/* Of the two ends of a link, the one with the higher quantile counts. */
static bool tower_quantile_mw(BlockChannels *block, const LinkSet *set, int tower, double *mw) {
    double exceed = block->air->links->options->exceed;
    fading_trim(block->laws);
    for (int l = 0; l < set->count; l++) {
        const SetLink *link = &set->links[l];
        Interferer *data = &block->arrivals[l], ack;
        TRY(find_arrival(block, sender_of(link), tower, link->power_mw, data));
        if (link->ack_power_mw == 0)
            continue;
        TRY(find_arrival(block, receiver_of(link), tower, link->ack_power_mw, &ack));
        if (sum_quantile_mw(&ack, 1, exceed) > sum_quantile_mw(data, 1, exceed))
            *data = ack;
    }
    *mw = sum_quantile_mw(block->arrivals, set->count, exceed);
    return true;
}

/* Cantelli's inequality bounds the quantile by the mean and the variance alone. */
static double tower_ceiling_mw(const BlockChannels *block, const LinkSet *set, int tower) {
    int lane = block->slot % BLOCK;
    double mean_mw = 0, variance = 0;
    for (const SetLink *link = set->links; link < set->links + set->count; link++) {
        const TowerPath *data = &(*exposures_of(block, sender_of(link)))[tower];
        const TowerPath *ack =
            link->ack_power_mw > 0 ? &(*exposures_of(block, receiver_of(link)))[tower] : data;
        mean_mw += greater(link->power_mw * data->mean[lane], link->ack_power_mw * ack->mean[lane]);
        variance += square(greater(link->power_mw * data->deviation[lane],
                                   link->ack_power_mw * ack->deviation[lane]));
    }
    return mean_mw + sqrt(variance * (1 / block->air->links->options->exceed - 1));
}

/* The highest quantile over the towers. They are taken in falling order of their ceilings. */
static bool set_peak_mw(BlockChannels *block, const LinkSet *set, double *peak_mw) {
    int towers = block->air->gains.towers;
    for (const SetLink *link = set->links; link < set->links + set->count; link++) {
        TRY(load_exposures(block, sender_of(link)));
        if (link->ack_power_mw > 0)
            TRY(load_exposures(block, receiver_of(link)));
    }
    for (int t = 0; t < towers; t++)
        block->ceilings_mw[t] = tower_ceiling_mw(block, set, t);
    *peak_mw = 0;
    for (int visit = 0; visit < towers; visit++) {
        int tower = 0;
        for (int t = 1; t < towers; t++)
            tower = block->ceilings_mw[t] > block->ceilings_mw[tower] ? t : tower;
        if (block->ceilings_mw[tower] <= *peak_mw)
            break;
        double quantile_mw;
        TRY(tower_quantile_mw(block, set, tower, &quantile_mw));
        *peak_mw = greater(*peak_mw, quantile_mw);
        block->ceilings_mw[tower] = 0;
    }
    return true;
}

/* Returns whether every power changed by just this factor. A link that falls silent is dropped. */
static bool scale_powers(const SharedAir *air, LinkSet *set, double factor) {
    bool evenly = true;
    for (int l = set->count - 1; l >= 0; l--) {
        SetLink *link = &set->links[l];
        double data_mw = link->power_mw * factor, ack_mw = link->ack_power_mw * factor;
        link->power_mw = radio_power_mw(air, link->from, data_mw);
        link->ack_power_mw = ack_mw > 0 ? radio_power_mw(air, link->to, ack_mw) : 0;
        evenly &= link->power_mw == data_mw && link->ack_power_mw == ack_mw;
        if (link->power_mw == 0 || (ack_mw > 0 && link->ack_power_mw == 0))
            *link = set->links[--set->count];
    }
    return evenly;
}

static bool keep_limit(BlockChannels *block, LinkSet *set, double limit_mw, double *peak_mw) {
    const SharedAir *air = block->air;
    bool may_rise = air->curve.radio->power_step_db == 0;
    scale_powers(air, set, 1);
    for (*peak_mw = 0; set->count && air->gains.towers; may_rise = false) {
        TRY(set_peak_mw(block, set, peak_mw));
        if (*peak_mw <= limit_mw && !may_rise)
            return true;
        double aim_mw = limit_mw * (1 - LIMIT_SPARE), factor = aim_mw / *peak_mw;
        *peak_mw = aim_mw;
        if (scale_powers(air, set, factor))
            return true;
    }
    *peak_mw = 0;
    return true;
}

/* One direction of a link. Interference is over the receiver's noise. */
typedef struct Reception {
    double snr;       /* of the mapped gain */
    double least_snr; /* the sensitivity */
    double kappa, error_db;
    double mean, deviation;
} Reception;

/* The mean of a gain that interferes, and its deviation. */
typedef struct Coupling {
    double mean, deviation;
} Coupling;

static Coupling coupling_of(const BlockChannels *block, End from, End to) {
    const GainTable *gains = &block->air->gains;
    if (!tracks(block, from) && !tracks(block, to)) {
        size_t at = pair_row(gains, block->slot, from.node) + to.node;
        double mean = unpack(gains->coupling[at]);
        return (Coupling){mean,
                          gains->coupling_spread ? mean * unpack(gains->coupling_spread[at]) : 0};
    }
    Channel path;
    int lane = block->slot % BLOCK;
    channel_interfering(block->air->links->scenario, &block->stretches[from.node],
                        &block->stretches[to.node],
                        (Aiming){aim_of(block, from), aim_of(block, to)}, &path);
    double second = exp(square(path.error_db[lane] * NATS_PER_DB));
    double mean = from_db(path.gain_db[lane]) * sqrt(second) * (1 + LIMIT_SPARE);
    return (Coupling){mean, mean * sqrt(second * (1 + 1 / path.kappa[lane]) - 1)};
}

static double noise_of(const BlockChannels *block, End end) {
    double noise_mw[BLOCK];
    if (!tracks(block, end))
        return block->air->gains
            .noise_mw[node_row(&block->air->gains, block->slot, end.channel) + end.node];
    channel_noise(block->air->links->scenario, &block->stretches[end.node], end.channel,
                  aim_of(block, end), noise_mw);
    return noise_mw[block->slot % BLOCK];
}

static bool receive(BlockChannels *block, const LinkSet *set, const SetLink *own, bool back,
                    Reception *reception) {
    const SharedAir *air = block->air;
    const Scenario *scenario = air->links->scenario;
    End to = back ? sender_of(own) : receiver_of(own);
    int lane = block->slot % BLOCK;
    Channel **channel = &block->links[(size_t)to.peer * air->gains.nodes + to.node];
    if (!*channel) {
        TRY(ALLOC(block->pool, *channel, 1));
        channel_planned_between(scenario, &block->stretches[to.peer], &block->stretches[to.node],
                                *channel);
    }
    double noise_mw = noise_of(block, to), mean_mw = 0, variance = 0;
    for (const SetLink *link = set->links; link < set->links + set->count; link++) {
        if (link == own)
            continue;
        Coupling data = coupling_of(block, sender_of(link), to), ack = {0};
        if (link->ack_power_mw > 0)
            ack = coupling_of(block, receiver_of(link), to);
        double factor = scenario->channel_gain[link->channel][to.channel];
        mean_mw += factor * greater(link->power_mw * data.mean, link->ack_power_mw * ack.mean);
        variance += square(
            factor * greater(link->power_mw * data.deviation, link->ack_power_mw * ack.deviation));
    }
    double gain = from_db((*channel)->gain_db[lane] - air->links->margin_db) *
                  scenario->channel_gain[to.channel][to.channel];
    *reception = (Reception){(back ? own->ack_power_mw : own->power_mw) * gain *
                                 (1 - air->reserve) / noise_mw,
                             air->curve.radio->sensitivity_mw / noise_mw,
                             (*channel)->kappa[lane],
                             (*channel)->error_db[lane],
                             mean_mw / noise_mw,
                             sqrt(variance) / noise_mw};
    return true;
}

/* The fade that reaches `sinr` against interference of this many deviations above its mean. */
static double fade_needed(const Reception *reception, double sinr, double deviations) {
    double snr = sinr * (1 + reception->mean + deviations * reception->deviation);
    return greater(snr, reception->least_snr) / reception->snr;
}

/* Cantelli's bound on the chance that interference spoils this fade. */
static double spoiling_chance(const Reception *reception, double sinr, double fade) {
    if (reception->deviation == 0)
        return 0;
    double room = fade * reception->snr / sinr - 1 - reception->mean;
    return 1 / (1 + square(greater(room, 0) / reception->deviation));
}

/* A lower bound on the chance that a frame and its acknowledgement both get through. `back` may be
 * NULL. The bound for one fade rises with it, so a lower sum over the fades keeps it a bound. */
static double success_chance(const Fading *law, const Reception *forward, double forward_sinr,
                             const Reception *back, double back_sinr) {
    static const double DEVIATIONS[] = {0.5, 1, 1.5, 2, 3, 4, 6, 10, 20, 100, 1e4};
    double chance = 0, reached = 0;
    for (int k = 0; k < COUNT_OF(DEVIATIONS) && reached < 1; k++) {
        double fade = fade_needed(forward, forward_sinr, DEVIATIONS[k]);
        if (back)
            fade = greater(fade, fade_needed(back, back_sinr, DEVIATIONS[k]));
        fade *= 1 + MODE_SPARE;
        double unspoilt = 1 - spoiling_chance(forward, forward_sinr, fade) -
                          (back ? spoiling_chance(back, back_sinr, fade) : 0);
        if (unspoilt <= reached)
            continue;
        chance += (unspoilt - reached) * (1 - fading_cdf(law, log(fade)));
        reached = unspoilt;
    }
    bool steady = forward->deviation == 0 && (!back || back->deviation == 0);
    return steady ? chance : chance * (1 - INTEGRAL_SPARE);
}

static bool rate_link(BlockChannels *block, const LinkSet *set, SetLink *link) {
    const RateCurve *curve = &block->air->curve;
    const Radio *radio = curve->radio;
    Reception forward, back;
    TRY(receive(block, set, link, false, &forward));
    link->mode = -1;
    link->rate_bps = 0;
    if (!radio->mode_count) {
        double snr = forward.snr * exp(fading_mean_log(forward.kappa));
        link->rate_bps = curve->bps_per_nat * log1p(snr / (1 + forward.mean));
        return true;
    }
    if (radio->acknowledged)
        TRY(receive(block, set, link, true, &back));
    const Fading *law = fading_find(block->laws, forward.kappa, forward.error_db);
    TRY(law);
    const Scenario *scenario = block->air->links->scenario;
    int from = block->air->sites.at[link->from], to = block->air->sites.at[link->to];
    for (int m = 0; m < link_mode_count(scenario, from, to); m++) {
        RadioMode mode = link_mode(scenario, from, to, m);
        double bps = mode.mbps * curve->bps_per_mbps *
                     success_chance(law, &forward, from_db(mode.snr_db),
                                    radio->acknowledged ? &back : NULL, from_db(mode.ack_snr_db));
        if (bps > link->rate_bps) {
            link->rate_bps = bps;
            link->mode = m;
        }
    }
    return true;
}

BlockChannels *block_channels_new(Pool *pool, const SharedAir *air, int index) {
    const Scenario *scenario = air->links->scenario;
    int nodes = air->gains.nodes, towers = air->gains.towers;
    BlockChannels *block;
    if (!ALLOC(pool, block, 1))
        return NULL;
    *block = (BlockChannels){pool, air, .laws = fading_caches(pool, 1)};
    bool ok = block->laws && ALLOC(pool, block->stretches, nodes) &&
              ALLOC(pool, block->exposures, nodes * air->gains.channels) &&
              ALLOC(pool, block->aimed_at, nodes * air->gains.channels) &&
              ALLOC(pool, block->links, (size_t)nodes * nodes) &&
              ALLOC(pool, block->arrivals, nodes) && ALLOC(pool, block->ceilings_mw, towers);
    for (int s = 0; ok && s < nodes; s++)
        stretch_of_block(scenario, air->sites.at[s], air->links->slots, index,
                         &block->stretches[s]);
    return ok ? block : NULL;
}

bool rate_set_exactly(BlockChannels *block, int slot, double limit_mw, LinkSet *set,
                      double *peak_mw) {
    block->slot = slot;
    TRY(keep_limit(block, set, limit_mw, peak_mw));
    for (int l = 0; l < set->count; l++)
        TRY(rate_link(block, set, &set->links[l]));
    return true;
}
