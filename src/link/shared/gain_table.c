#include "link/shared/gain_table.h"

#include "core/special.h"
#include "link/shared/sum_quantile.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

#define MOST_TABLE_BYTES 4e9
#define WEAKEST_GAIN 1e-36 /* a float holds nothing much smaller */
#define STRONGEST_GAIN 1e36
#define NO_FADING 1e-3 /* an excess below this share of the gain */
enum { KEPT_LAWS = 64 };

/* What the table keeps of a law, as factors on the mapped gain. */
typedef struct LawFactors {
    double kappa, error_db;
    double typical, excess, relaxed;
} LawFactors;

typedef struct Filling {
    const Links *links;
    const Ints *sites;
    GainTable *table;
    int block;
    Stretch *stretches;          /* [node] */
    double (*snr_per_mw)[BLOCK]; /* [node]: of 1 mW at the carrier, on its best channel */
    double tilt;                 /* of the relaxed gains */
    FadingCache *laws;           /* [worker] */
    LawFactors (*kept)[KEPT_LAWS];
    atomic_bool towers_fade;
} Filling;

LANEWISE Packed pack(double value) {
    Single single = {(float)lesser(value, STRONGEST_GAIN)};
    return (Packed)((single.bits + 0x7FFF) >> 15);
}

/* -ln E[exp(-s X)] for Gamma fading times log-normal error, by the trapezoid rule. */
static double laplace_exponent(const Fading *law, double s) {
    enum { HALF_POINTS = 40 };
    double kappa = lesser(law->kappa, 1e15), sigma = law->error_db * NATS_PER_DB;
    if (sigma == 0)
        return kappa * log1p(s / kappa);
    double step = 0.2, sum = normal_cdf(-HALF_POINTS * step);
    for (int i = -HALF_POINTS; i <= HALF_POINTS; i++)
        sum += step * normal_pdf(i * step) * exp(-kappa * log1p(s * exp(sigma * i * step) / kappa));
    return greater(0, -log(sum));
}

static double relaxed_factor(const Fading *law, double quantile, double tilt, double exceed) {
    return quantile * laplace_exponent(law, tilt / quantile) / (tilt - log1p(-exceed));
}

static const LawFactors *factors_of(Filling *filling, int worker, double kappa, double error_db) {
    uint64_t hash = (bits_of(kappa) ^ bits_of(error_db) >> 7) * 0x9E3779B97F4A7C15U;
    LawFactors *factors = &filling->kept[worker][(hash >> 40) % KEPT_LAWS];
    if (factors->kappa == kappa && factors->error_db == error_db)
        return factors;
    fading_trim(&filling->laws[worker]);
    const Fading *law = fading_find(&filling->laws[worker], kappa, error_db);
    if (!law)
        return NULL;
    double exceed = filling->links->options->exceed;
    double quantile = law_quantile(law, exceed), typical = lesser(law_mean(law), quantile);
    *factors = (LawFactors){kappa, error_db, typical, quantile - typical,
                            relaxed_factor(law, quantile, filling->tilt, exceed)};
    if (factors->excess > NO_FADING * typical)
        filling->towers_fade = true;
    return factors;
}

/* Any tilt gives a valid bound. This takes the best for the widest law in a sample. */
static bool choose_tilt(Filling *filling) {
    const GainTable *table = filling->table;
    const Fading *widest = NULL;
    for (int n = 0; n < table->nodes && table->towers; n++) {
        Channel channel;
        channel_planned(filling->links->scenario, &filling->stretches[n],
                        filling->links->node_count + n % table->towers, &channel);
        const Fading *law = fading_find(filling->laws, channel.kappa[0], channel.error_db[0]);
        TRY(law);
        if (!widest || law->spread > widest->spread)
            widest = law;
    }
    double exceed = filling->links->options->exceed, best = 0;
    filling->tilt = 1;
    for (int octave = -6; widest && octave <= 12; octave++) {
        double tilt = exp2(octave);
        double factor = relaxed_factor(widest, law_quantile(widest, exceed), tilt, exceed);
        if (factor > best) {
            best = factor;
            filling->tilt = tilt;
        }
    }
    return true;
}

static int lanes_of(const Filling *filling) {
    return imin(BLOCK, filling->links->slots.count - filling->block * BLOCK);
}

static bool fill_stretch(void *context, int index, int worker, Error *error) {
    const Filling *filling = context;
    const Scenario *scenario = filling->links->scenario;
    const GainTable *table = filling->table;
    int site = filling->sites->at[index];
    unsigned own = links_channels(filling->links, site, site, 0);
    double noise_mw[MAX_CHANNELS][BLOCK], *best = filling->snr_per_mw[index];
    stretch_of_block(scenario, site, filling->links->slots, filling->block,
                     &filling->stretches[index]);
    memset(best, 0, sizeof *filling->snr_per_mw);
    for (int c = 0; c < table->channels; c++) {
        channel_noise(scenario, &filling->stretches[index], c, AIMED_AWAY, noise_mw[c]);
        for (int i = 0; (own >> c & 1) && i < BLOCK; i++)
            best[i] = greater(best[i], scenario->channel_gain[c][c] / noise_mw[c][i]);
    }
    for (int c = 0; c < table->channels; c++) {
        for (int i = 0; i < lanes_of(filling); i++) {
            size_t at = node_row(table, filling->block * BLOCK + i, c) + index;
            table->noise_mw[at] = noise_mw[c][i];
            table->signal_share[at] =
                own >> c & 1 ? scenario->channel_gain[c][c] / noise_mw[c][i] / best[i] : 0;
            table->loudest[at] = own >> c & 1 ? from_db(WEAKEST_EXPOSURE_DB) : INFINITY;
        }
    }
    return true;
}

VECTORISED static void mean_gains(const Channel *channel, double *restrict mean) {
    for (int i = 0; i < BLOCK; i++)
        mean[i] = vexp(channel->gain_db[i] * NATS_PER_DB +
                       square(channel->error_db[i] * NATS_PER_DB) / 2);
}

VECTORISED static void spreads(const Channel *channel, double *restrict spread) {
    for (int i = 0; i < BLOCK; i++) {
        double lognormal = vexp(square(channel->error_db[i] * NATS_PER_DB));
        spread[i] = sqrt(greater(0, lognormal * (1 + 1 / channel->kappa[i]) - 1));
    }
}

/* The tight model reads a link at the geometric mean of its fading. */
VECTORISED static void geometric_gains(const Channel *channel, double *restrict gain) {
    double kappa = NAN, mean_log = 0, log_fading[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        if (channel->kappa[i] != kappa) {
            kappa = channel->kappa[i];
            mean_log = fading_mean_log(kappa);
        }
        log_fading[i] = mean_log;
    }
    for (int i = 0; i < BLOCK; i++)
        gain[i] = vexp(channel->gain_db[i] * NATS_PER_DB + log_fading[i]);
}

static void store_pair(const Filling *filling, int from, int to, const double *values,
                       Packed *packed) {
    const GainTable *table = filling->table;
    size_t first = pair_row(table, filling->block * BLOCK, from) + to;
    for (int i = 0, lanes = lanes_of(filling); i < lanes; i++)
        packed[first + (size_t)i * table->nodes * table->nodes] = pack(values[i]);
}

static void fill_pair(const Filling *filling, int from, int to) {
    const Scenario *scenario = filling->links->scenario;
    const GainTable *table = filling->table;
    Channel link, path;
    double values[BLOCK], kept = from_db(-filling->links->margin_db);
    channel_planned_between(scenario, &filling->stretches[from], &filling->stretches[to], &link);
    channel_interfering(scenario, &filling->stretches[from], &filling->stretches[to],
                        (Aiming){AIMED_AWAY, AIMED_AWAY}, &path);
    if (!links_channels(filling->links, filling->sites->at[from], filling->sites->at[to], 0))
        kept = 0;
    if (table->signal_spread) {
        spreads(&link, values);
        store_pair(filling, from, to, values, table->signal_spread);
        spreads(&path, values);
        store_pair(filling, from, to, values, table->coupling_spread);
        mean_gains(&link, values);
    } else {
        geometric_gains(&link, values);
    }
    for (int i = 0; i < BLOCK; i++)
        values[i] *= kept * filling->snr_per_mw[to][i];
    store_pair(filling, from, to, values, table->signal);
    mean_gains(&path, values);
    store_pair(filling, from, to, values, table->coupling);
}

static bool fill_tower(Filling *filling, int worker, int node, int tower) {
    const Scenario *scenario = filling->links->scenario;
    GainTable *table = filling->table;
    Channel channel;
    channel_exposure(scenario, &filling->stretches[node], AIMED_AWAY, scenario->node_count + tower,
                     true, &channel);
    unsigned own =
        links_channels(filling->links, filling->sites->at[node], filling->sites->at[node], 0);
    for (int i = 0, lanes = lanes_of(filling); i < lanes; i++) {
        const LawFactors *factors =
            factors_of(filling, worker, channel.kappa[i], channel.error_db[i]);
        TRY(factors);
        int slot = filling->block * BLOCK + i;
        double least_gain = STRONGEST_GAIN;
        FOR_CHANNELS (c, own) {
            size_t at = tower_row(table, layer_of(table, slot, c), node) + tower;
            double gain =
                vexp((channel.gain_db[i] + protection_db(protected_site(scenario, tower), c)) *
                     NATS_PER_DB);
            table->typical[at] = pack(gain * factors->typical);
            table->excess[at] = pack(gain * factors->excess);
            double *loudest = &table->loudest[node_row(table, slot, c) + node];
            *loudest = greater(*loudest, gain * (factors->typical + factors->excess));
            least_gain = lesser(least_gain, gain);
        }
        table->relaxed[tower_row(table, slot, node) + tower] =
            least_gain > WEAKEST_GAIN ? pack(least_gain * factors->relaxed) : 0;
    }
    return true;
}

static bool fill_sender(void *context, int from, int worker, Error *error) {
    Filling *filling = context;
    GainTable *table = filling->table;
    if (control_expired(filling->links->control))
        return FAIL(error, SKF_STOPPED, "stopped before all gains were read");
    filling->laws[worker].pool.error = error;

    for (int to = 0; to < table->nodes; to++)
        if (to != from)
            fill_pair(filling, from, to);
    for (int tower = 0; tower < table->towers; tower++)
        TRY(fill_tower(filling, worker, from, tower));
    return true;
}

static bool allocate(Pool *pool, const Links *links, GainTable *table) {
    bool has_modes = links->scenario->radio.mode_count > 0;
    size_t rows = (size_t)links->slots.count * table->nodes;
    size_t pairs = rows * table->nodes, exposures = rows * table->towers,
           channels = table->channels;
    double bytes =
        sizeof(Packed) * ((has_modes ? 4.0 : 2.0) * pairs + (2.0 * channels + 1) * exposures);
    if (bytes > MOST_TABLE_BYTES)
        return BAD_INPUT(pool->error,
                         "%s: --access shared needs %.3g GB for the gains of %d nodes in %d slots, "
                         "past the limit of %g GB; use longer slots",
                         links->scenario->name, bytes / 1e9, table->nodes, links->slots.count,
                         MOST_TABLE_BYTES / 1e9);
    if (has_modes)
        TRY(ALLOC(pool, table->signal_spread, pairs) && ALLOC(pool, table->coupling_spread, pairs));
    return ALLOC(pool, table->signal, pairs) && ALLOC(pool, table->coupling, pairs) &&
           ALLOC(pool, table->typical, channels * exposures) &&
           ALLOC(pool, table->excess, channels * exposures) &&
           ALLOC(pool, table->relaxed, exposures) && ALLOC(pool, table->loudest, channels * rows) &&
           ALLOC(pool, table->noise_mw, channels * rows) &&
           ALLOC(pool, table->signal_share, channels * rows);
}

bool gain_table_fill(Pool *pool, const Links *links, const Ints *sites, GainTable *table) {
    SCRATCH(scratch, pool->error);
    Control *control = links->control;
    *table =
        (GainTable){sites->count, protected_count(links->scenario), links->scenario->channel_count};
    Filling filling = {links, sites, table, .laws = fading_caches(&scratch, control->threads)};
    TRY(filling.laws && allocate(pool, links, table) &&
        ALLOC(&scratch, filling.stretches, table->nodes) &&
        ALLOC(&scratch, filling.snr_per_mw, table->nodes) &&
        ALLOC(&scratch, filling.kept, control->threads));
    for (; filling.block < links->block_count; filling.block++) {
        TRY(parallel_for(control, table->nodes, fill_stretch, &filling, true, pool->error));
        if (filling.block == 0)
            TRY(choose_tilt(&filling));
        TRY(parallel_for(control, table->nodes, fill_sender, &filling, true, pool->error));
    }
    table->towers_fade = filling.towers_fade;
    return true;
}
