#include "link/settings.h"

#include "core/root.h"
#include "core/units.h"
#include "link/power_steps.h"
#include "link/signal.h"

#define POWER_ROUNDING 1e-10  /* in nats: a power this little past a cap is on it */
#define COST_TOLERANCE 1e-9   /* as a share */
#define WIDEST_RUNG 0.1       /* in nats: the margins on a hull lie at most this far apart */
#define FEWEST_RUNGS 48       /* across the range of a fading law */
#define LEAST_SUCCESS 0.2     /* a mode that gets through less often loses to the one below */
#define MARGIN_TOLERANCE 5e-4 /* in nats: what bound_profit may overstate of a setting's cost */
enum { MOST_COST_STEPS = 50 };

static LinkSlot slot_of(const Scenario *scenario, Signal signal, int channel, int lane) {
    const Radio *radio = &scenario->radio;
    const double *gains = signal.gains + lane;
    LinkSlot slot = {&scenario->sites.at[signal.from], &scenario->sites.at[signal.to],
                     .channel = channel, .snr_per_mw = gains[SNR_ROW],
                     .most_mw = signal.power_mw[lane]};
    if (radio->mode_count) {
        slot.kappa = gains[KAPPA_ROW];
        slot.error_db = gains[ERROR_ROW];
    }
    if (radio->acknowledged) {
        slot.ack_snr_per_mw = gains[BACK_SNR_ROW];
        slot.most_ack_mw = signal.ack_power_mw[lane];
    }
    if (radio->sensitivity_mw > 0) {
        slot.sensed_mw = 1 / gains[SENSED_ROW];
        slot.ack_sensed_mw = radio->acknowledged ? 1 / gains[BACK_SENSED_ROW] : 0;
    }
    return slot;
}

static double most_snr(const LinkSlot *slot) {
    double snr = slot->snr_per_mw * slot->most_mw;
    return slot->ack_snr_per_mw > 0 ? lesser(snr, slot->ack_snr_per_mw * slot->most_ack_mw) : snr;
}

bool link_slots_load(const Links *links, BlockKey key, double level_log_mw, LinkSlot *slots) {
    const Site *sites = links->scenario->sites.at;
    for (int i = 0; i < BLOCK; i++)
        slots[i] = (LinkSlot){&sites[key.from], &sites[key.to], .channel = -1, .kappa = INFINITY};
    FOR_CHANNELS (c, links_channels(links, key.from, key.to, key.channels)) {
        SignalRoom room;
        Signal signal;
        TRY(find_signal(links, key, c, level_log_mw, &room, &signal));
        for (int i = 0; i < BLOCK; i++) {
            LinkSlot slot = slot_of(links->scenario, signal, c, i);
            if (slots[i].channel < 0 || most_snr(&slot) > most_snr(&slots[i]))
                slots[i] = slot;
        }
    }
    return true;
}

static int mode_count_of(const Scenario *scenario, const LinkSlot *slot) {
    return link_mode_count(scenario, slot->sender->index, slot->receiver->index);
}

/* The least power at or above this one that the node can set, but no more than `most_mw`. */
static double settable_mw(const Radio *radio, const Site *node, double power_mw, double most_mw) {
    if (radio->power_step_db > 0)
        return lesser(round_power_up(radio, node, power_mw), most_mw);
    return clamp(power_mw, node->min_power_mw, most_mw);
}

/* One row of the rate table in one slot. Its margin is the deepest fade, in nats, that both the
 * data and the acknowledgements survive. */
typedef struct ModeUse {
    const Scenario *scenario;
    const Radio *radio;
    const LinkSlot *slot;
    const Fading *law;
    int mode;
    double rate_bps;
    double power_mw, ack_power_mw; /* for a margin of 0 */
    Interval margins;              /* from the first that gets anything through, to the caps' */
} ModeUse;

static double margin_of(const ModeUse *use, double power_mw, double ack_power_mw) {
    double ratio = power_mw / use->power_mw;
    if (use->radio->acknowledged)
        ratio = lesser(ratio, ack_power_mw / use->ack_power_mw);
    return log(ratio);
}

/* False if the mode cannot get through. */
static bool mode_use(const Links *links, const LinkSlot *slot, const Fading *law, int mode,
                     ModeUse *use) {
    const Radio *radio = &links->scenario->radio;
    if (slot->snr_per_mw == 0 || (radio->acknowledged && slot->ack_snr_per_mw == 0))
        return false;
    RadioMode row = link_mode(links->scenario, slot->sender->index, slot->receiver->index, mode);
    *use = (ModeUse){links->scenario,
                     radio,
                     slot,
                     law,
                     mode,
                     .rate_bps = row.mbps * BITS_PER_MBIT * links->rate_model->useful_share,
                     .power_mw = greater(from_db(row.snr_db) / slot->snr_per_mw, slot->sensed_mw)};
    if (radio->acknowledged)
        use->ack_power_mw =
            greater(from_db(row.ack_snr_db) / slot->ack_snr_per_mw, slot->ack_sensed_mw);
    double most = margin_of(use, slot->most_mw, slot->most_ack_mw);
    if (!law->steps)
        return most >= -POWER_ROUNDING;
    use->margins = (Interval){-law->high, most};
    return most > -law->high;
}

static double success(const ModeUse *use, double margin) {
    return use->law->steps ? 1 - fading_cdf(use->law, -margin) : 1;
}

/* The cheapest setting that has this margin. Steps and minimum powers may give it a wider one. */
static Setting setting_with_margin(const ModeUse *use, double margin) {
    const LinkSlot *slot = use->slot;
    double factor = exp(margin);
    Setting setting = {.mode = use->mode};
    setting.power_mw = settable_mw(use->radio, slot->sender, use->power_mw * factor, slot->most_mw);
    if (use->radio->acknowledged)
        setting.ack_power_mw =
            settable_mw(use->radio, slot->receiver, use->ack_power_mw * factor, slot->most_ack_mw);
    setting.rate_bps =
        use->rate_bps * success(use, margin_of(use, setting.power_mw, setting.ack_power_mw));
    return setting;
}

typedef VEC(Setting) Settings;

/* Would the next mode be faster at the powers that give this one its margin? */
static bool next_mode_wins(const ModeUse *use, double margin) {
    if (use->mode + 1 == mode_count_of(use->scenario, use->slot))
        return false;
    int from = use->slot->sender->index, to = use->slot->receiver->index;
    RadioMode mode[] = {link_mode(use->scenario, from, to, use->mode),
                        link_mode(use->scenario, from, to, use->mode + 1)};
    double step_db = mode[1].snr_db - mode[0].snr_db;
    if (use->radio->acknowledged)
        step_db = greater(step_db, mode[1].ack_snr_db - mode[0].ack_snr_db);
    return mode[1].mbps * success(use, margin - step_db * NATS_PER_DB) >
           mode[0].mbps * success(use, margin);
}

static bool list_settings(Pool *pool, const ModeUse *use, Settings *settings) {
    TRY(PUSH(pool, *settings, setting_with_margin(use, use->margins.highest)));
    if (!use->law->steps)
        return true;
    double rung = lesser(WIDEST_RUNG, (use->law->high - use->law->low) / FEWEST_RUNGS);
    int rungs = (int)((lesser(use->margins.highest, -use->law->low) - use->margins.lowest) / rung);
    for (int r = 1; r <= rungs; r++) {
        double margin = use->margins.lowest + r * rung;
        if (use->mode > 0 && success(use, margin) < LEAST_SUCCESS)
            continue;
        TRY(PUSH(pool, *settings, setting_with_margin(use, margin)));
        if (next_mode_wins(use, margin))
            break;
    }
    return true;
}

static int compare_settings(const void *left, const void *right) {
    const Setting *a = left, *b = right;
    if (setting_mw(*a) != setting_mw(*b))
        return ORDER(setting_mw(*a), setting_mw(*b));
    return a->rate_bps != b->rate_bps ? ORDER(b->rate_bps, a->rate_bps) : ORDER(a->mode, b->mode);
}

/* The worth at which the faster of two settings takes over. */
static double break_even(Setting slower, Setting faster) {
    return (setting_mw(faster) - setting_mw(slower)) / (faster.rate_bps - slower.rate_bps);
}

static const Fading *law_of(const Links *links, const LinkSlot *slot) {
    FadingCache *laws = &links->rate_model->laws[links->asker.worker];
    laws->pool.error = links->asker.error;
    fading_trim(laws);
    return fading_find(laws, slot->kappa, slot->error_db);
}

bool link_slot_prepare(Pool *pool, const Links *links, LinkSlot *slot) {
    if (!links->scenario->radio.mode_count || slot->hull)
        return true;
    SCRATCH(scratch, pool->error);
    Settings all = {0};
    ModeUse use;
    const Fading *law = law_of(links, slot);
    TRY(law && PUSH(&scratch, all, (Setting){0}));
    for (int m = 0; m < mode_count_of(links->scenario, slot); m++)
        if (mode_use(links, slot, law, m, &use))
            TRY(list_settings(&scratch, &use, &all));
    SORT(all, compare_settings);
    Setting *top = all.at;
    for (int i = 1; i < all.count; i++) {
        Setting next = all.at[i];
        if (next.rate_bps <= top->rate_bps)
            continue;
        while (top > all.at && break_even(*top, next) <= break_even(top[-1], *top))
            top--;
        *++top = next;
    }
    slot->hull_count = (int)(top - all.at) + 1;
    slot->hull = pool_copy(pool, all.at, slot->hull_count, sizeof(Setting));
    return slot->hull != NULL;
}

static Setting best_on_hull(const LinkSlot *slot, double worth) {
    int low = 0;
    for (int high = slot->hull_count; high - low > 1;) {
        int middle = (low + high) / 2;
        if (break_even(slot->hull[middle - 1], slot->hull[middle]) < worth)
            low = middle;
        else
            high = middle;
    }
    return slot->hull[low];
}

static Setting shannon_setting(const Links *links, const LinkSlot *slot, double power_mw) {
    power_mw = settable_mw(&links->scenario->radio, slot->sender, power_mw, slot->most_mw);
    return (Setting){.power_mw = power_mw,
                     .rate_bps =
                         links->rate_model->bps_per_nat * log1p(power_mw * slot->snr_per_mw)};
}

Setting best_setting(const Links *links, const LinkSlot *slot, double worth) {
    if (links->scenario->radio.mode_count)
        return best_on_hull(slot, worth);
    double depth_mw = worth * links->rate_model->bps_per_nat - 1 / slot->snr_per_mw;
    if (!(depth_mw > 0))
        return (Setting){0};
    Setting best = shannon_setting(links, slot, depth_mw);
    if (links->scenario->radio.power_step_db > 0 && best.power_mw > depth_mw) {
        Setting step_below =
            shannon_setting(links, slot, depth_mw / from_db(links->scenario->radio.power_step_db));
        if (setting_profit_mw(step_below, worth) > setting_profit_mw(best, worth))
            best = step_below;
    }
    return setting_profit_mw(best, worth) > 0 ? best : (Setting){0};
}

/* Dinkelbach's method: the best setting at one cost per bit gives a lower one. */
double least_cost_per_bit(const Links *links, const LinkSlot *slot, double price_mw) {
    Setting setting;
    if (links->scenario->radio.mode_count) {
        setting = slot->hull[imin(1, slot->hull_count - 1)];
    } else if (slot->snr_per_mw == 0 || slot->most_mw == 0) {
        return INFINITY;
    } else if (price_mw == 0 && slot->sender->min_power_mw == 0) {
        return 1 / (links->rate_model->bps_per_nat * slot->snr_per_mw); /* as the power goes to 0 */
    } else {
        setting = shannon_setting(links, slot, sqrt(2 * price_mw / slot->snr_per_mw));
    }
    double cost = INFINITY;
    for (int step = 0; step < MOST_COST_STEPS && setting.rate_bps > 0; step++) {
        double next = (setting_mw(setting) + price_mw) / setting.rate_bps;
        if (next > cost * (1 - COST_TOLERANCE))
            break;
        cost = next;
        setting = best_setting(links, slot, cost);
    }
    return cost;
}

/* Branch and bound. No margin in a range costs less than its lowest, or is faster than its highest.
 */
static void bound_mode_profit(const ModeUse *use, double worth, double *profit_mw) {
    enum { MOST_DEPTH = 64 };
    Interval open[MOST_DEPTH] = {use->margins};
    for (int count = 1; count > 0;) {
        Interval range = open[--count];
        Setting cheapest = setting_with_margin(use, range.lowest);
        double most_mw = worth * use->rate_bps * success(use, range.highest) - setting_mw(cheapest);
        *profit_mw = greater(*profit_mw, setting_profit_mw(cheapest, worth));
        if (most_mw <= *profit_mw)
            continue;
        if (range.highest - range.lowest < MARGIN_TOLERANCE || count + 2 > MOST_DEPTH) {
            *profit_mw = most_mw;
            continue;
        }
        double middle = (range.lowest + range.highest) / 2;
        open[count++] = (Interval){range.lowest, middle};
        open[count++] = (Interval){middle, range.highest};
    }
}

bool bound_profit(const Links *links, const LinkSlot *slot, double worth, double *profit_mw) {
    if (!links->scenario->radio.mode_count) {
        *profit_mw =
            greater(*profit_mw, setting_profit_mw(best_setting(links, slot, worth), worth));
        return true;
    }
    ModeUse use;
    const Fading *law = law_of(links, slot);
    TRY(law);
    for (int mode = mode_count_of(links->scenario, slot) - 1; mode >= 0; mode--)
        if (mode_use(links, slot, law, mode, &use))
            bound_mode_profit(&use, worth, profit_mw);
    return true;
}
