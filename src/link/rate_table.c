#include "link/rate_table.h"

#include <float.h>

#include "core/fading.h"
#include "core/limits.h"
#include "core/vmath.h"
#include "link/mode_ceiling.h"
#include "link/power_steps.h"

/* In nats. An SNR this little below a threshold reaches it, as when all figures are round numbers.
 */
#define THRESHOLD_ROUNDING 1e-10

/* A mode's thresholds, as logarithms, and its rate. */
typedef struct Thresholds {
    double data, ack, rate_bps;
} Thresholds;

typedef struct NodeTable {
    const Thresholds *modes;
    int count;
} NodeTable;

typedef struct RateTable {
    RateModel base;
    const Scenario *scenario;
    const Radio *radio;
    NodeTable *nodes;
    double least_ack_threshold;
    ModeCeiling ceiling;
} RateTable;

/* A mode gets through if the logarithm of the fade is at least its shortfall: the largest of its
 * two thresholds less their SNRs, and `faintness`, by which either end falls short of the
 * sensitivity. */
typedef struct Lanes {
    double log_snr[BLOCK], log_ack_snr[BLOCK], faintness[BLOCK];
    double rate_bps[BLOCK],
        mode[BLOCK]; /* the best so far; both are doubles, for the vector code */
    NodeTable sender, receiver;
    int top; /* the highest mode that both have */
} Lanes;

/* Slots in a row that fade by one law. */
typedef struct FadeSpan {
    int first, end;
    const Fading *law;
} FadeSpan;

LANEWISE void fill_snrs(LinkPath path, double margin_db, double *restrict snr) {
    for (int i = 0; i < BLOCK; i++)
        snr[i] = vexp((path.channel->gain_db[i] - margin_db) * NATS_PER_DB) / path.noise_mw;
}

VECTORISED static void tabulate(const RateModel *model, LinkPath forward, LinkPath back,
                                double margin_db, double *restrict gains) {
    double sensitivity_mw = ((const RateTable *)model)->radio->sensitivity_mw;
    fill_snrs(forward, margin_db, gains + SNR_ROW);
    memcpy(gains + KAPPA_ROW, forward.channel->kappa, sizeof forward.channel->kappa);
    memcpy(gains + ERROR_ROW, forward.channel->error_db, sizeof forward.channel->error_db);
    if (back.channel)
        fill_snrs(back, margin_db, gains + BACK_SNR_ROW);
    for (int i = 0; sensitivity_mw > 0 && i < BLOCK; i++) {
        gains[SENSED_ROW + i] = gains[SNR_ROW + i] * forward.noise_mw / sensitivity_mw;
        if (back.channel)
            gains[BACK_SENSED_ROW + i] = gains[BACK_SNR_ROW + i] * back.noise_mw / sensitivity_mw;
    }
}

LANEWISE double bounded_log(double snr) {
    return vlog(clamp(snr, DBL_MIN, 1 / DBL_MIN / 4));
}

VECTORISED static void start_lanes(const RateTable *table, Signal signal, Lanes *restrict lanes) {
    const double *gains = signal.gains, *ack_mw = signal.ack_power_mw;
    lanes->sender = table->nodes[signal.from];
    lanes->receiver = table->nodes[signal.to];
    lanes->top = imin(lanes->sender.count, lanes->receiver.count) - 1;
    for (int i = 0; i < BLOCK; i++) {
        lanes->log_snr[i] = bounded_log(signal.power_mw[i] * gains[SNR_ROW + i]);
        lanes->log_ack_snr[i] = INFINITY;
        lanes->faintness[i] = -INFINITY;
        lanes->rate_bps[i] = lanes->mode[i] = 0;
    }
    if (ack_mw)
        for (int i = 0; i < BLOCK; i++)
            lanes->log_ack_snr[i] = bounded_log(ack_mw[i] * gains[BACK_SNR_ROW + i]);
    if (table->radio->sensitivity_mw == 0)
        return;
    for (int i = 0; i < BLOCK; i++) {
        double sensed = signal.power_mw[i] * gains[SENSED_ROW + i];
        if (ack_mw)
            sensed = lesser(sensed, ack_mw[i] * gains[BACK_SENSED_ROW + i]);
        lanes->faintness[i] = -bounded_log(sensed);
    }
}

/* As link_mode. */
LANEWISE Thresholds thresholds_of(const Lanes *lanes, int mode) {
    const Thresholds *sent = &lanes->sender.modes[mode], *received = &lanes->receiver.modes[mode];
    return (Thresholds){received->data, sent->ack, lesser(sent->rate_bps, received->rate_bps)};
}

LANEWISE double shortfall_of(const Lanes *lanes, int lane, Thresholds needed) {
    return greater(
        greater(needed.data - lanes->log_snr[lane], needed.ack - lanes->log_ack_snr[lane]),
        lanes->faintness[lane]);
}

/* Of two modes that are as good, the lower is safer. Modes are offered from the top down. */
LANEWISE void offer_mode(Lanes *lanes, int lane, int mode, double rate_bps) {
    lanes->mode[lane] = rate_bps >= lanes->rate_bps[lane] ? mode : lanes->mode[lane];
    lanes->rate_bps[lane] = greater(rate_bps, lanes->rate_bps[lane]);
}

/* Past this shortfall nothing gets through. With fading, the chance there is 1e-7. */
static double hopeless_shortfall(const Fading *law) {
    return law->steps ? law->high : THRESHOLD_ROUNDING;
}

static double success(const Fading *law, double shortfall) {
    if (shortfall >= hopeless_shortfall(law))
        return 0;
    return law->steps ? 1 - fading_cdf(law, shortfall) : 1;
}

/* The kernel: `success` for one mode, with the law's lower tail held at the table's first value. */
VECTORISED static void offer_fading_mode(Thresholds needed, int mode, FadeSpan span,
                                         Lanes *restrict lanes) {
    const double *restrict cubic = span.law->cubic[0];
    double first = span.law->first, per_step = span.law->per_step, high = span.law->high;
    double steps = span.law->steps, rate_bps = needed.rate_bps;
    for (int i = span.first; i < span.end; i++) {
        double shortfall = shortfall_of(lanes, i, needed);
        double position = clamp((shortfall - first) * per_step, 0, steps);
        int step = (int)position, at = 4 * step;
        double u = position - step;
        double failure = cubic[at] + u * (cubic[at + 1] + u * (cubic[at + 2] + u * cubic[at + 3]));
        offer_mode(lanes, i, mode, (shortfall < high ? rate_bps : 0) * (1 - failure));
    }
}

VECTORISED static void offer_steady_mode(Thresholds needed, int mode, FadeSpan span,
                                         Lanes *restrict lanes) {
    double rate_bps = needed.rate_bps;
    for (int i = span.first; i < span.end; i++)
        offer_mode(lanes, i, mode,
                   shortfall_of(lanes, i, needed) < THRESHOLD_ROUNDING ? rate_bps : 0);
}

/* Only modes that can get through somewhere, and that can beat the worst rate so far, are tried. */
static void choose_modes(const RateTable *table, FadeSpan span, Lanes *lanes) {
    double hopeless = hopeless_shortfall(span.law), best_log_snr = -INFINITY;
    for (int i = span.first; i < span.end; i++)
        if (table->least_ack_threshold - lanes->log_ack_snr[i] < hopeless)
            best_log_snr = greater(best_log_snr, lanes->log_snr[i]);
    Thresholds top = thresholds_of(lanes, lanes->top);
    for (int mode = lanes->top, weak = span.first; mode >= 0; mode--) {
        Thresholds needed = thresholds_of(lanes, mode);
        if (needed.data - best_log_snr >= hopeless)
            continue;
        while (weak < span.end && lanes->rate_bps[weak] > needed.rate_bps)
            weak++;
        if (weak == span.end)
            break;
        if (span.law->steps)
            offer_fading_mode(needed, mode, span, lanes);
        else
            offer_steady_mode(needed, mode, span, lanes);
    }
    if (!span.law->steps || top.data - best_log_snr >= span.law->first)
        return;
    for (int i = span.first; i < span.end; i++) { /* the lower tail, which the kernel leaves out */
        double shortfall = shortfall_of(lanes, i, top);
        if (shortfall < span.law->first)
            offer_mode(lanes, i, lanes->top, top.rate_bps * success(span.law, shortfall));
    }
}

/* Moves `span` on to the slots that follow it. */
static bool next_span(const RateTable *table, Asker asker, Signal signal, FadeSpan *span) {
    const double *kappa = signal.gains + KAPPA_ROW, *error_db = signal.gains + ERROR_ROW;
    FadingCache *laws = &table->base.laws[asker.worker];
    int first = span->end, end = first + 1;
    while (end < BLOCK && kappa[end] == kappa[first] && error_db[end] == error_db[first])
        end++;
    laws->pool.error = asker.error;
    fading_trim(laws);
    *span = (FadeSpan){first, end, fading_find(laws, kappa[first], error_db[first])};
    return span->law != NULL;
}

static bool rates(RateModel *model, Asker asker, Signal signal, double *rate_bps) {
    const RateTable *table = (const RateTable *)model;
    Lanes lanes;
    start_lanes(table, signal, &lanes);
    for (FadeSpan span = {0}; span.end < BLOCK;) {
        TRY(next_span(table, asker, signal, &span));
        choose_modes(table, span, &lanes);
    }
    memcpy(rate_bps, lanes.rate_bps, sizeof lanes.rate_bps);
    return true;
}

typedef struct Trimmer {
    const RateTable *table;
    Signal signal;
    const Site *sender, *receiver;
    double top_shortfall; /* the top mode needs no less */
} Trimmer;

/* The power at which one direction just reaches its threshold and the sensitivity, without a fade.
 */
static double reaching_mw(const Trimmer *trimmer, double log_threshold, int lane, bool is_back) {
    const double *gains = trimmer->signal.gains + lane;
    double power_mw = exp(log_threshold) / gains[is_back ? BACK_SNR_ROW : SNR_ROW];
    if (trimmer->table->radio->sensitivity_mw > 0)
        return greater(power_mw, 1 / gains[is_back ? BACK_SENSED_ROW : SENSED_ROW]);
    return power_mw;
}

/* Lowers the power of the top mode, and then that of the acknowledgements until they would bind. */
static void trim_slot(const Trimmer *trimmer, const Lanes *lanes, const Fading *law, int lane,
                      Setting *setting) {
    const RateTable *table = trimmer->table;
    int mode = setting->mode;
    Thresholds needed = thresholds_of(lanes, mode);
    double shortfall = shortfall_of(lanes, lane, needed);
    if (mode == lanes->top) {
        double reach_mw = reaching_mw(trimmer, needed.data, lane, false);
        double power_mw =
            round_power_up(table->radio, trimmer->sender,
                           reach_mw * exp(-greater(shortfall, trimmer->top_shortfall)));
        if (power_mw < setting->power_mw) {
            setting->power_mw = power_mw;
            shortfall = greater(shortfall, log(reach_mw / power_mw));
            setting->rate_bps = needed.rate_bps * success(law, shortfall);
        }
    }
    if (!trimmer->signal.ack_power_mw)
        return;
    double ack_mw = reaching_mw(trimmer, needed.ack, lane, true) * exp(-shortfall);
    setting->ack_power_mw =
        lesser(setting->ack_power_mw, round_power_up(table->radio, trimmer->receiver, ack_mw));
}

static bool find_settings(RateModel *model, Asker asker, Signal signal, Trim trim,
                          Setting *settings) {
    const RateTable *table = (const RateTable *)model;
    const Site *sites = table->scenario->sites.at;
    Trimmer trimmer = {table, signal, &sites[signal.from], &sites[signal.to]};
    Lanes lanes;
    start_lanes(table, signal, &lanes);
    memset(settings, 0, BLOCK * sizeof *settings);
    for (FadeSpan span = {0}; span.end < BLOCK;) {
        TRY(next_span(table, asker, signal, &span));
        choose_modes(table, span, &lanes);
        trimmer.top_shortfall = NAN;
        for (int i = span.first; i < span.end; i++) {
            int mode = (int)lanes.mode[i];
            if (lanes.rate_bps[i] <= trim.least_share * thresholds_of(&lanes, 0).rate_bps)
                continue;
            settings[i] =
                (Setting){.power_mw = signal.power_mw[i],
                          .ack_power_mw = signal.ack_power_mw ? signal.ack_power_mw[i] : 0,
                          .rate_bps = lanes.rate_bps[i],
                          .mode = mode};
            if (!trim.on)
                continue;
            if (mode == lanes.top && isnan(trimmer.top_shortfall))
                trimmer.top_shortfall = fading_quantile(span.law, trim.top_loss);
            trim_slot(&trimmer, &lanes, span.law, i, &settings[i]);
        }
    }
    return true;
}

static void ceilings(const RateModel *model, const float *log2_snr, int count, double *rate_bps) {
    mode_ceiling_rates(&((const RateTable *)model)->ceiling, log2_snr, count, rate_bps);
}

static bool load_node(Pool *pool, RateTable *table, int node, RadioMode *best) {
    NodeTable *own = &table->nodes[node];
    const RadioMode *modes = node_modes(table->scenario, node, &own->count);
    Thresholds *rows;
    TRY(ALLOC(pool, rows, own->count));
    for (int m = 0; m < own->count; m++) {
        rows[m] = (Thresholds){modes[m].snr_db * NATS_PER_DB, modes[m].ack_snr_db * NATS_PER_DB,
                               modes[m].mbps * BITS_PER_MBIT * table->base.useful_share};
        table->least_ack_threshold = lesser(table->least_ack_threshold, rows[m].ack);
        if (m == table->base.best_mode_count)
            best[table->base.best_mode_count++] = modes[m];
        best[m].snr_db = lesser(best[m].snr_db, modes[m].snr_db);
        best[m].mbps = greater(best[m].mbps, modes[m].mbps);
    }
    own->modes = rows;
    return true;
}

RateModel *rate_table_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                          int workers) {
    const Radio *radio = &scenario->radio;
    RateTable *table;
    RadioMode *best;
    if (!ALLOC(pool, table, 1) || !ALLOC(pool, best, MAX_MODES))
        return NULL;
    int rows = BACK_SNR_ROW / BLOCK + radio->acknowledged;
    *table = (RateTable){{.gain_rows = radio->sensitivity_mw > 0 ? MOST_GAIN_ROWS : rows,
                          .useful_share = 1 / overhead_factor(options),
                          .best_modes = best,
                          .laws = fading_caches(pool, workers),
                          .tabulate = tabulate,
                          .rates = rates,
                          .settings = find_settings,
                          .ceilings = ceilings},
                         scenario,
                         radio,
                         .least_ack_threshold = INFINITY};
    bool ok = table->base.laws && ALLOC(pool, table->nodes, scenario->node_count);
    for (int n = 0; ok && n < scenario->node_count; n++)
        ok = load_node(pool, table, n, best);
    for (int m = 1, count = table->base.best_mode_count; m < count; m++) {
        best[m].mbps = greater(best[m].mbps, best[m - 1].mbps);
        best[count - 1 - m].snr_db = lesser(best[count - 1 - m].snr_db, best[count - m].snr_db);
    }
    if (ok && scenario->map->ceiling_exponent != 0)
        mode_ceiling_fill(scenario, &table->base, &table->ceiling);
    return ok ? &table->base : NULL;
}
