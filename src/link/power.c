#include "link/power.h"

#include "core/vmath.h"
#include "link/peak.h"
#include "link/power_steps.h"
#include "link/towers.h"
#include "scenario/licence.h"

enum { FEWEST_TOWERS_TO_PRUNE = 16 };
#define EXCEED_ALLOWANCE 1.02 /* covers the tolerance of the check on shared air */

/* Where a cap meets adaptive power, E[max(ln H, c)] replaces E[ln H]. Its curves are computed
 * only for blocks in which c falls between `floor` and `top`. */
typedef struct CapBlock {
    double floor[BLOCK], top[BLOCK];
    Knots knots;
    int first_knot[BLOCK + 1];
} CapBlock;

typedef struct PowerBlock {
    double per_limit[BLOCK];
    double level_log_mw; /* of `power_mw` */
    double power_mw[BLOCK];
    CapBlock *cap; /* or NULL */
} PowerBlock;

struct Power {
    const Scenario *scenario;
    const PlanOptions *options;
    Slots slots;
    EndTable *blocks;
    FadingCache *laws; /* [worker] */
    Term *terms;       /* [worker][lane][protected] */
    double *ceilings;  /* [worker][protected] */
    bool by_node;
};

/* One end of a link in one block. */
typedef struct Sender {
    End end;
    Stretch stretch;
} Sender;

static void exposure_channel(const Power *power, const Sender *sender, int tower, Channel *channel,
                             double *log_gain) {
    const Site *site = protected_site(power->scenario, tower);
    double added_db = protection_db(site, sender->end.channel);
    channel_exposure(power->scenario, &sender->stretch, sender->end.peer, site->index,
                     power->options->power == POWER_SCHEDULED, channel);
    for (int i = 0; i < BLOCK; i++)
        log_gain[i] = greater(channel->gain_db[i] + added_db, WEAKEST_EXPOSURE_DB) * NATS_PER_DB;
}

/* Adds one protected node's gain in each slot to that slot's peak. */
static bool add_terms(const Power *power, FadingCache *laws, const Sender *sender, int tower,
                      Peak *peaks) {
    Channel channel;
    double log_gain[BLOCK];
    const Fading *law = NULL;
    exposure_channel(power, sender, tower, &channel, log_gain);
    for (int i = 0; i < BLOCK; i++) {
        if (!law || law->kappa != channel.kappa[i] || law->error_db != channel.error_db[i])
            TRY(law = fading_find(laws, channel.kappa[i], channel.error_db[i]));
        Peak *peak = &peaks[i];
        if (log_gain[i] + law->high <= peak->floor)
            continue;
        peak->floor = greater(peak->floor, log_gain[i] + law->low);
        peak->terms[peak->count++] = (Term){log_gain[i], law};
    }
    return true;
}

static double lowest_floor(const Peak *peaks) {
    double floor = INFINITY;
    for (int i = 0; i < BLOCK; i++)
        floor = lesser(floor, peaks[i].floor);
    return floor;
}

/* Goes outwards from the nearest protected node in rings, and stops where even the highest fade of
 * the map's widest law would stay under every slot's floor. Such terms would be trimmed anyway. */
static bool add_near_terms(const Power *power, FadingCache *laws, const Sender *sender,
                           double *ceilings, Peak *peaks) {
    static const double RING = 6 * NATS_PER_DB, WIDER_LAWS = 0.5;
    const RadioMap *map = power->scenario->map;
    int towers = protected_count(power->scenario);
    const Fading *widest = fading_find(laws, map->least_kappa, map->most_error_db);
    TRY(widest);
    tower_ceilings(power->scenario, &sender->stretch, sender->end.channel, ceilings);
    for (double inner = INFINITY, done = NAN; inner > -INFINITY;) {
        double outer = inner - RING, next = -INFINITY;
        double needed = lowest_floor(peaks) - widest->high - WIDER_LAWS;
        for (int j = 0; j < towers; j++) {
            if (ceilings[j] >= done || ceilings[j] < needed)
                continue;
            if (ceilings[j] >= outer)
                TRY(add_terms(power, laws, sender, j, peaks));
            else
                next = greater(next, ceilings[j]);
        }
        done = outer;
        inner = next;
    }
    return true;
}

static bool gather_peaks(const Power *power, End end, int block, int worker, Error *error,
                         Peak *peaks) {
    int towers = protected_count(power->scenario);
    FadingCache *laws = &power->laws[worker];
    laws->pool.error = error;
    fading_trim(laws);
    for (int i = 0; i < BLOCK; i++)
        peaks[i] =
            (Peak){&power->terms[((size_t)worker * BLOCK + i) * towers], 0, towers == 1, -INFINITY};
    Sender sender;
    sender.end = end;
    stretch_of_block(power->scenario, end.node, power->slots, block, &sender.stretch);
    if (towers >= FEWEST_TOWERS_TO_PRUNE && power->scenario->map->ceiling_exponent > 0)
        return add_near_terms(power, laws, &sender, &power->ceilings[(size_t)worker * towers],
                              peaks);
    for (int j = 0; j < towers; j++)
        TRY(add_terms(power, laws, &sender, j, peaks));
    return true;
}

/* The denominator of the paper's (24) to (26): the strongest mean gain plus alpha deviations. */
static void paper_exposure(const Power *power, End end, int block, double *per_limit) {
    double strongest[BLOCK] = {0}, variance[BLOCK] = {0};
    Sender sender;
    sender.end = end;
    stretch_of_block(power->scenario, end.node, power->slots, block, &sender.stretch);
    for (int j = 0; j < protected_count(power->scenario); j++) {
        Channel channel;
        double log_gain[BLOCK];
        exposure_channel(power, &sender, j, &channel, log_gain);
        for (int i = 0; i < BLOCK; i++) {
            double error2 = square(channel.error_db[i] * NATS_PER_DB),
                   mean = vexp(log_gain[i] + error2 / 2);
            strongest[i] = greater(strongest[i], mean);
            variance[i] += square(mean) * (vexp(error2) * (1 + 1 / channel.kappa[i]) - 1);
        }
    }
    double alpha = power->options->capacity == CAPACITY_BOUND ? 1 : 0.5;
    for (int i = 0; i < BLOCK; i++)
        per_limit[i] = 1 / (strongest[i] + alpha * sqrt(variance[i]));
}

/* A block may reach past the horizon. Its slots there repeat the last real one. */
static void repeat_last_slot(double *row, int real_slots) {
    for (int i = real_slots; i < BLOCK; i++)
        row[i] = row[i - 1];
}

static double scheduled_log_peak(const Power *power, Peak *peak) {
    if (!power->by_node)
        return peak_quantile(peak, power->options->exceed);
    double highest = -INFINITY;
    for (int t = 0; t < peak->count; t++) {
        Peak alone = {&peak->terms[t], 1, true, peak->terms[t].log_gain + peak->terms[t].law->low};
        highest =
            greater(highest, peak_quantile(&alone, EXCEED_ALLOWANCE * power->options->exceed));
    }
    return highest;
}

static bool fill_block(const void *context, Asker asker, Pool *pool, End end, int block,
                       void *entry) {
    const Power *power = context;
    PowerBlock *out = entry;
    bool scheduled = power->options->power == POWER_SCHEDULED;
    if (protected_count(power->scenario) == 0) {
        for (int i = 0; i < BLOCK; i++)
            out->per_limit[i] = INFINITY;
    } else if (!scheduled && power->options->capacity != CAPACITY_TIGHT) {
        paper_exposure(power, end, block, out->per_limit);
    } else {
        Peak peaks[BLOCK];
        TRY(gather_peaks(power, end, block, asker.worker, asker.error, peaks));
        if (!scheduled && isfinite(power->scenario->sites.at[end.node].max_power_mw))
            TRY(ALLOC(pool, out->cap, 1));
        int real_slots = imin(BLOCK, power->slots.count - block * BLOCK);
        for (int i = 0; i < real_slots; i++) {
            double top = peak_trim(&peaks[i]);
            double log_peak =
                scheduled ? scheduled_log_peak(power, &peaks[i]) : peak_mean(&peaks[i]);
            out->per_limit[i] = exp(-greater(log_peak, WEAKEST_EXPOSURE_DB * NATS_PER_DB));
            if (!out->cap)
                continue;
            out->cap->floor[i] = peaks[i].floor;
            out->cap->top[i] = top;
        }
        repeat_last_slot(out->per_limit, real_slots);
    }
    out->level_log_mw = NAN;
    return true;
}

const double *power_per_limit(Power *power, Asker asker, End end, int block) {
    const PowerBlock *out = end_table_entry(power->blocks, asker, end, block);
    return out ? out->per_limit : NULL;
}

bool power_is_known(const Power *power, End end, int block) {
    return end_table_has(power->blocks, end, block);
}

bool power_scheduled(Power *power, Asker asker, End end, int block, double level_log_mw,
                     double *power_mw) {
    const Site *site = &power->scenario->sites.at[end.node];
    const double *per_limit = power_per_limit(power, asker, end, block);
    TRY(per_limit);
    double limit_mw = exp(level_log_mw), cap_mw = site->max_power_mw;
    for (int i = 0; i < BLOCK; i++)
        power_mw[i] = lesser(limit_mw * per_limit[i], cap_mw);
    round_powers_down(&power->scenario->radio, site, power_mw);
    return true;
}

Power *power_new(Pool *pool, const Scenario *scenario, const PlanOptions *options, Slots slots,
                 int workers) {
    Power *power;
    if (!ALLOC(pool, power, 1))
        return NULL;
    int blocks = (slots.count + BLOCK - 1) / BLOCK, towers = protected_count(scenario);
    *power = (Power){
        scenario, options, slots,
        end_table_new(pool, scenario, blocks, workers, sizeof(PowerBlock), fill_block, power),
        fading_caches(pool, workers)};
    bool ok = power->blocks && power->laws &&
              ALLOC(pool, power->ceilings, (size_t)workers * towers) &&
              ALLOC(pool, power->terms, (size_t)workers * BLOCK * towers);
    return ok ? power : NULL;
}

void power_count_by_node(Power *power) {
    power->by_node = true;
}

static bool draw_curves(Power *power, Asker asker, End end, int block, CapBlock *cap) {
    Peak peaks[BLOCK];
    Knots knots = {0};
    Pool *pool = end_table_pool(power->blocks, asker);
    TRY(gather_peaks(power, end, block, asker.worker, asker.error, peaks));
    for (int i = 0; i < BLOCK; i++) {
        peak_trim(&peaks[i]);
        TRY(peak_curve(pool, &peaks[i], &knots));
        cap->first_knot[i + 1] = knots.count;
    }
    cap->knots = knots;
    return true;
}

/* A bound on what the cap takes in fades below the floor. The tail there adds under 1e-4 to the
 * mean, and is log-concave, so it falls at least as fast as one over the law's spread. */
static double tail_excess(double offset, double range) {
    double decay = offset * 4 / greater(4, range);
    return decay < -12 ? 0 : 1.1e-4 * vexp(decay);
}

const double *power_block(Power *power, Asker asker, End end, int block, double level_log_mw) {
    PowerBlock *out = end_table_entry(power->blocks, asker, end, block);
    if (out && out->level_log_mw == level_log_mw)
        return out->power_mw;
    if (!out || !power_scheduled(power, asker, end, block, level_log_mw, out->power_mw))
        return NULL;
    CapBlock *cap = out->cap;
    if (cap) { /* adaptive power loses more to a cap than scheduled power does */
        double limit_mw = exp(level_log_mw),
               cap_mw = power->scenario->sites.at[end.node].max_power_mw;
        double knee = level_log_mw - log(cap_mw);
        for (int i = 0; i < BLOCK; i++) {
            if (knee < cap->top[i] && cap->floor[i] < cap->top[i])
                out->power_mw[i] =
                    lesser(cap_mw, limit_mw * out->per_limit[i] *
                                       (1 - tail_excess(lesser(0, knee - cap->floor[i]),
                                                        cap->top[i] - cap->floor[i])));
            if (knee <= cap->floor[i] || knee >= cap->top[i])
                continue;
            if (!cap->knots.count && !draw_curves(power, asker, end, block, cap))
                return NULL;
            int first = cap->first_knot[i];
            double excess = curve_excess(&cap->knots.at[first], cap->first_knot[i + 1] - first,
                                         knee - cap->floor[i]);
            out->power_mw[i] = lesser(out->power_mw[i], cap_mw * vexp(-excess));
        }
    }
    out->level_log_mw = level_log_mw;
    return out->power_mw;
}
