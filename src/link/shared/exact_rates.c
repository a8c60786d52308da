#include "link/shared/exact_rates.h"

#include "core/special.h"
#include "link/shared/sum_quantile.h"
#include "radiomap/channel.h"

#define MODE_SPARE 1e-7      /* keeps a steady link on the right side of its threshold */
#define INTEGRAL_SPARE 0.004 /* of what interference costs a mode at most, for a checker's grid */

/* A path to a tower in one block, with its extra protection. */
typedef struct TowerPath {
    float gain[BLOCK], mean[BLOCK], deviation[BLOCK], kappa[BLOCK], error_db[BLOCK];
} TowerPath;

struct BlockChannels {
    Pool *pool;
    const SharedAir *air;
    int slot;
    Stretch *stretches;    /* [node] */
    TowerPath **exposures; /* [node], each by tower */
    Channel **links;       /* [from][to] */
    FadingCache *laws;
    Interferer *arrivals;
    double *ceilings_mw; /* [tower] */
};

static bool load_exposures(BlockChannels *block, int node) {
    const Scenario *scenario = block->air->links->scenario;
    const GainTable *gains = &block->air->gains;
    if (block->exposures[node])
        return true;
    TRY(ALLOC(block->pool, block->exposures[node], gains->towers));
    for (int t = 0; t < gains->towers; t++) {
        TowerPath *exposure = &block->exposures[node][t];
        Channel channel;
        channel_exposure(scenario, &block->stretches[node], scenario->node_count + t, true,
                         &channel);
        double extra_db = protected_site(scenario, t)->extra_protection_db;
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

static bool find_arrival(BlockChannels *block, int node, int tower, double power_mw,
                         Interferer *arrival) {
    const TowerPath *exposure = &block->exposures[node][tower];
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
        TRY(find_arrival(block, link->from, tower, link->power_mw, data));
        if (link->ack_power_mw == 0)
            continue;
        TRY(find_arrival(block, link->to, tower, link->ack_power_mw, &ack));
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
        const TowerPath *data = &block->exposures[link->from][tower];
        const TowerPath *ack = link->ack_power_mw > 0 ? &block->exposures[link->to][tower] : data;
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
        TRY(load_exposures(block, link->from));
        if (link->ack_power_mw > 0)
            TRY(load_exposures(block, link->to));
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

static bool receive(BlockChannels *block, const LinkSet *set, const SetLink *own, bool back,
                    Reception *reception) {
    const SharedAir *air = block->air;
    const GainTable *gains = &air->gains;
    int from = back ? own->to : own->from, to = back ? own->from : own->to;
    int lane = block->slot % BLOCK;
    Channel **channel = &block->links[(size_t)own->from * gains->nodes + own->to];
    if (!*channel) {
        TRY(ALLOC(block->pool, *channel, 1));
        channel_planned_between(air->links->scenario, &block->stretches[own->from],
                                &block->stretches[own->to], *channel);
    }
    double noise_mw = gains->noise_mw[(size_t)block->slot * gains->nodes + to];
    double mean_mw = 0, variance = 0;
    for (const SetLink *link = set->links; link < set->links + set->count; link++) {
        if (link->from == from || link->to == from)
            continue;
        size_t data = pair_row(gains, block->slot, link->from) + to;
        size_t ack = pair_row(gains, block->slot, link->to) + to;
        double data_mw = link->power_mw * unpack(gains->coupling[data]);
        double ack_mw = link->ack_power_mw * unpack(gains->coupling[ack]);
        mean_mw += greater(data_mw, ack_mw);
        if (gains->coupling_spread)
            variance += square(greater(data_mw * unpack(gains->coupling_spread[data]),
                                       ack_mw * unpack(gains->coupling_spread[ack])));
    }
    double gain = from_db((*channel)->gain_db[lane] - air->links->margin_db);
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
    for (int m = 0; m < radio->mode_count; m++) {
        double bps =
            curve->mode_bps[m] * success_chance(law, &forward, from_db(radio->modes[m].snr_db),
                                                radio->acknowledged ? &back : NULL,
                                                from_db(radio->modes[m].ack_snr_db));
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
              ALLOC(pool, block->exposures, nodes) &&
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
