#include "link/rate_table.h"

#include <float.h>

#include "core/fading.h"
#include "core/root.h"
#include "core/vmath.h"
#include "link/mode_ceiling.h"
#include "link/power_steps.h"

/* In nats. An SNR this little below a threshold reaches it, as when all figures are round numbers.
 */
#define THRESHOLD_ROUNDING 1e-10
#define QUANTILE_TOLERANCE 1e-6

typedef struct RateTable {
    RateModel base;
    const Radio *radio;
    double *log_threshold, *rate_bps; /* by mode */

    ModeCeiling ceiling;
} RateTable;

/* A mode gets through if the logarithm of the fade is at least its shortfall: the larger of its
 * threshold less `log_snr`, and `ack_shortfall`. */
typedef struct Lanes {
    double log_snr[BLOCK], ack_shortfall[BLOCK];
    double rate_bps[BLOCK],
        mode[BLOCK]; /* the best so far; both are doubles, for the vector code */
} Lanes;

/* Slots in a row that fade by one law. */
typedef struct FadeSpan {
    int first, end;
    const Fading *law;
} FadeSpan;

LANEWISE void fill_snrs(LinkPath path, double margin_db, double *restrict snr) {
    for (int i = 0; i < BLOCK; i++)
        snr[i] = vexp((path.channel->gain_db[i] - margin_db) * NATS_PER_DB) / path.noise_mw[i];
}

VECTORISED static void tabulate(const RateModel *model, LinkPath forward, LinkPath back,
                                double margin_db, double *restrict gains) {
    fill_snrs(forward, margin_db, gains + SNR_ROW);
    memcpy(gains + KAPPA_ROW, forward.channel->kappa, sizeof forward.channel->kappa);
    memcpy(gains + ERROR_ROW, forward.channel->error_db, sizeof forward.channel->error_db);
    if (back.channel)
        fill_snrs(back, margin_db, gains + BACK_SNR_ROW);
}

LANEWISE double bounded_log(double snr) {
    return vlog(clamp(snr, DBL_MIN, 1 / DBL_MIN / 4));
}

VECTORISED static void start_lanes(const RateTable *table, Signal signal, Lanes *restrict lanes) {
    for (int i = 0; i < BLOCK; i++) {
        lanes->log_snr[i] = bounded_log(signal.power_mw[i] * signal.gains[SNR_ROW + i]);
        lanes->ack_shortfall[i] = -INFINITY;
        lanes->rate_bps[i] = lanes->mode[i] = 0;
    }
    if (!signal.ack_power_mw)
        return;
    double lowest = table->log_threshold[0];
    for (int i = 0; i < BLOCK; i++)
        lanes->ack_shortfall[i] =
            lowest - bounded_log(signal.ack_power_mw[i] * signal.gains[BACK_SNR_ROW + i]);
}

LANEWISE double shortfall_of(const Lanes *lanes, int lane, double log_threshold) {
    return greater(log_threshold - lanes->log_snr[lane], lanes->ack_shortfall[lane]);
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
VECTORISED static void offer_fading_mode(const RateTable *table, int mode, FadeSpan span,
                                         Lanes *restrict lanes) {
    const double *restrict cubic = span.law->cubic[0];
    double first = span.law->first, per_step = span.law->per_step, high = span.law->high;
    double steps = span.law->steps, log_threshold = table->log_threshold[mode],
           rate_bps = table->rate_bps[mode];
    for (int i = span.first; i < span.end; i++) {
        double shortfall = shortfall_of(lanes, i, log_threshold);
        double position = clamp((shortfall - first) * per_step, 0, steps);
        int step = (int)position, at = 4 * step;
        double u = position - step;
        double failure = cubic[at] + u * (cubic[at + 1] + u * (cubic[at + 2] + u * cubic[at + 3]));
        offer_mode(lanes, i, mode, (shortfall < high ? rate_bps : 0) * (1 - failure));
    }
}

VECTORISED static void offer_steady_mode(const RateTable *table, int mode, FadeSpan span,
                                         Lanes *restrict lanes) {
    double log_threshold = table->log_threshold[mode], rate_bps = table->rate_bps[mode];
    for (int i = span.first; i < span.end; i++)
        offer_mode(lanes, i, mode,
                   shortfall_of(lanes, i, log_threshold) < THRESHOLD_ROUNDING ? rate_bps : 0);
}

/* Only modes that can get through somewhere, and that can beat the worst rate so far, are tried. */
static void choose_modes(const RateTable *table, FadeSpan span, Lanes *lanes) {
    double hopeless = hopeless_shortfall(span.law), best_log_snr = -INFINITY;
    for (int i = span.first; i < span.end; i++)
        if (lanes->ack_shortfall[i] < hopeless)
            best_log_snr = greater(best_log_snr, lanes->log_snr[i]);
    int top = table->radio->mode_count - 1;
    for (int mode = top, weak = span.first; mode >= 0; mode--) {
        if (table->log_threshold[mode] - best_log_snr >= hopeless)
            continue;
        while (weak < span.end && lanes->rate_bps[weak] > table->rate_bps[mode])
            weak++;
        if (weak == span.end)
            break;
        if (span.law->steps)
            offer_fading_mode(table, mode, span, lanes);
        else
            offer_steady_mode(table, mode, span, lanes);
    }
    if (!span.law->steps || table->log_threshold[top] - best_log_snr >= span.law->first)
        return;
    for (int i = span.first; i < span.end; i++) { /* the lower tail, which the kernel leaves out */
        double shortfall = shortfall_of(lanes, i, table->log_threshold[top]);
        if (shortfall < span.law->first)
            offer_mode(lanes, i, top, table->rate_bps[top] * success(span.law, shortfall));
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

typedef struct PacketLoss {
    const Fading *law;
    double share;
} PacketLoss;

static double loss_surplus(void *context, double shortfall) {
    const PacketLoss *loss = context;
    return fading_cdf(loss->law, shortfall) - loss->share;
}

/* The shortfall at which a mode loses at most this share of its packets. */
static double shortfall_losing(const Fading *law, double share) {
    if (!law->steps)
        return 0;
    if (share == 0)
        return -INFINITY;
    PacketLoss loss = {law, share};
    return root_find(loss_surplus, &loss, law->low, log(DBL_MIN), law->last, QUANTILE_TOLERANCE)
        .fails;
}

typedef struct Trimmer {
    const RateTable *table;
    Signal signal;
    const Site *sender, *receiver;
    double top_shortfall; /* the top mode needs no less */
} Trimmer;

/* Lowers the power of the top mode, and then that of the acknowledgements until they would bind. */
static void trim_slot(const Trimmer *trimmer, const Lanes *lanes, const Fading *law, int lane,
                      Setting *setting) {
    const RateTable *table = trimmer->table;
    const double *gains = trimmer->signal.gains;
    int mode = setting->mode;
    double threshold = table->log_threshold[mode], shortfall = shortfall_of(lanes, lane, threshold);
    if (mode == table->radio->mode_count - 1) {
        double snr = exp(threshold - greater(shortfall, trimmer->top_shortfall));
        double power_mw =
            round_power_up(table->radio, trimmer->sender, snr / gains[SNR_ROW + lane]);
        if (power_mw < setting->power_mw) {
            setting->power_mw = power_mw;
            shortfall = greater(shortfall, threshold - log(power_mw * gains[SNR_ROW + lane]));
            setting->rate_bps = table->rate_bps[mode] * success(law, shortfall);
        }
    }
    if (!trimmer->signal.ack_power_mw)
        return;
    double ack_mw = exp(table->log_threshold[0] - shortfall) / gains[BACK_SNR_ROW + lane];
    setting->ack_power_mw =
        lesser(setting->ack_power_mw, round_power_up(table->radio, trimmer->receiver, ack_mw));
}

static bool find_settings(RateModel *model, Asker asker, Signal signal, const Site *sender,
                          const Site *receiver, Trim trim, Setting *settings) {
    const RateTable *table = (const RateTable *)model;
    Trimmer trimmer = {table, signal, sender, receiver};
    Lanes lanes;
    start_lanes(table, signal, &lanes);
    memset(settings, 0, BLOCK * sizeof *settings);
    for (FadeSpan span = {0}; span.end < BLOCK;) {
        TRY(next_span(table, asker, signal, &span));
        choose_modes(table, span, &lanes);
        trimmer.top_shortfall = NAN;
        for (int i = span.first; i < span.end; i++) {
            int mode = (int)lanes.mode[i];
            if (lanes.rate_bps[i] <= trim.least_share * table->rate_bps[0])
                continue;
            settings[i] =
                (Setting){.power_mw = signal.power_mw[i],
                          .ack_power_mw = signal.ack_power_mw ? signal.ack_power_mw[i] : 0,
                          .rate_bps = lanes.rate_bps[i],
                          .mode = mode};
            if (!trim.on)
                continue;
            if (mode == table->radio->mode_count - 1 && isnan(trimmer.top_shortfall))
                trimmer.top_shortfall = shortfall_losing(span.law, trim.top_loss);
            trim_slot(&trimmer, &lanes, span.law, i, &settings[i]);
        }
    }
    return true;
}

static void ceilings(const RateModel *model, const float *log2_snr, int count, double *rate_bps) {
    mode_ceiling_rates(&((const RateTable *)model)->ceiling, log2_snr, count, rate_bps);
}

RateModel *rate_table_new(Pool *pool, const Scenario *scenario, const PlanOptions *options,
                          int workers) {
    const Radio *radio = &scenario->radio;
    RateTable *table;
    FadingCache *laws;
    bool ok = ALLOC(pool, table, 1) && ALLOC(pool, table->log_threshold, radio->mode_count) &&
              ALLOC(pool, table->rate_bps, radio->mode_count) &&
              (laws = fading_caches(pool, workers));
    if (!ok)
        return NULL;
    table->base = (RateModel){.gain_rows = BACK_SNR_ROW / BLOCK + radio->acknowledged,
                              .mode_bps = table->rate_bps,
                              .laws = laws,
                              .tabulate = tabulate,
                              .rates = rates,
                              .settings = find_settings,
                              .ceilings = ceilings};
    table->radio = radio;
    double useful_share = 1 / overhead_factor(options);
    for (int m = 0; m < radio->mode_count; m++) {
        table->log_threshold[m] = radio->modes[m].snr_db * NATS_PER_DB;
        table->rate_bps[m] = radio->modes[m].mbps * BITS_PER_MBIT * useful_share;
    }
    if (scenario->map->ceiling_exponent != 0)
        mode_ceiling_fill(scenario, useful_share, &table->ceiling);
    return &table->base;
}
