#include "link/signal.h"

#include "core/units.h"

static void scale_row(double *row, double factor) {
    for (int i = 0; i < BLOCK; i++)
        row[i] *= factor;
}

static bool scale_snrs(const Links *links, End receiver, int block, double *snr) {
    scale_row(snr, links->scenario->channel_gain[receiver.channel][receiver.channel]);
    if (!links->noise)
        return true;
    const double *kept = end_table_entry(links->noise, links->asker, receiver, block);
    TRY(kept);
    for (int i = 0; i < BLOCK; i++)
        snr[i] *= kept[i];
    return true;
}

/* All channels share one cache of gains. */
bool find_gains(const Links *links, BlockKey key, int channel, SignalRoom *room, Signal *signal) {
    const Radio *radio = &links->scenario->radio;
    double shift = links->scenario->channel_gain[channel][channel];
    *signal = (Signal){.from = key.from, .to = key.to};
    TRY(signal->gains = gains_block(links->gains, links->asker, key, links->when_full));
    if (shift == 1 && !links->noise)
        return true;
    copy_items(room->gains, signal->gains, links->rate_model->gain_rows * BLOCK, sizeof(double));
    signal->gains = room->gains;
    TRY(scale_snrs(links, (End){key.to, channel, key.from}, key.block, room->gains + SNR_ROW));
    if (radio->acknowledged)
        TRY(scale_snrs(links, (End){key.from, channel, key.to}, key.block,
                       room->gains + BACK_SNR_ROW));
    if (radio->sensitivity_mw > 0)
        scale_row(room->gains + SENSED_ROW, shift);
    if (radio->sensitivity_mw > 0 && radio->acknowledged)
        scale_row(room->gains + BACK_SENSED_ROW, shift);
    return true;
}

/* The receiver's powers go to the room, as its own cache of them may be another thread's to change.
 */
bool find_signal(const Links *links, BlockKey key, int channel, double level_log_mw,
                 SignalRoom *room, Signal *signal) {
    End sender = {key.from, channel, key.to}, receiver = {key.to, channel, key.from};
    TRY(find_gains(links, key, channel, room, signal));
    TRY(signal->power_mw =
            power_block(links->power, links->asker, sender, key.block, level_log_mw));
    if (!links->scenario->radio.acknowledged)
        return true;
    bool needed = power_is_known(links->power, receiver, key.block);
    if (!needed) { /* computing them is dear, and of no use where no data would get through */
        TRY(links->rate_model->rates(links->rate_model, links->asker, *signal, room->ack_power_mw));
        for (int i = 0; i < BLOCK; i++)
            needed |= room->ack_power_mw[i] > 0;
    }
    signal->ack_power_mw = room->ack_power_mw;
    if (!needed)
        return true; /* the room holds zeros */
    return power_scheduled(links->power, links->asker, receiver, key.block, level_log_mw,
                           room->ack_power_mw);
}

static bool signal_settings(const Links *links, Signal signal, Setting *settings) {
    RateModel *model = links->rate_model;
    double rate_bps[BLOCK];
    if (model->settings)
        return model->settings(model, links->asker, signal, links->trim, settings);
    TRY(model->rates(model, links->asker, signal, rate_bps));
    for (int i = 0; i < BLOCK; i++)
        settings[i] = (Setting){.power_mw = signal.power_mw[i], .rate_bps = rate_bps[i]};
    return true;
}

bool signal_rates(const Links *links, Signal signal, double *rate_bps) {
    if (!links->trim.on)
        return links->rate_model->rates(links->rate_model, links->asker, signal, rate_bps);
    Setting settings[BLOCK];
    TRY(signal_settings(links, signal, settings));
    for (int i = 0; i < BLOCK; i++)
        rate_bps[i] = settings[i].rate_bps;
    return true;
}

/* With `given`, its powers take the place of the level's. */
static bool best_rates(const Links *links, BlockKey key, double level_log_mw, const Signal *given,
                       double *rate_bps) {
    unsigned channels =
        key.from == key.to ? 0 : links_channels(links, key.from, key.to, key.channels);
    double other_bps[BLOCK], *target_bps = rate_bps;
    for (int i = 0; !channels && i < BLOCK; i++)
        rate_bps[i] = 0;
    FOR_CHANNELS (c, channels) {
        SignalRoom room;
        Signal signal;
        if (given) {
            TRY(find_gains(links, key, c, &room, &signal));
            signal.power_mw = given->power_mw;
            signal.ack_power_mw = given->ack_power_mw;
        } else {
            TRY(find_signal(links, key, c, level_log_mw, &room, &signal));
        }
        TRY(signal_rates(links, signal, target_bps));
        for (int i = 0; target_bps == other_bps && i < BLOCK; i++)
            rate_bps[i] = greater(rate_bps[i], other_bps[i]);
        target_bps = other_bps;
    }
    return true;
}

bool links_rates(const Links *links, BlockKey key, double level_log_mw, double *rate_bps) {
    return best_rates(links, key, level_log_mw, NULL, rate_bps);
}

bool links_rates_at(const Links *links, BlockKey key, const double *power_mw,
                    const double *ack_power_mw, double *rate_bps) {
    Signal given = {power_mw,
                    .ack_power_mw = links->scenario->radio.acknowledged ? ack_power_mw : NULL};
    return best_rates(links, key, NAN, &given, rate_bps);
}

bool links_settings(const Links *links, BlockKey key, double level_log_mw, Setting *settings) {
    unsigned channels = links_channels(links, key.from, key.to, key.channels);
    for (int i = 0; i < BLOCK; i++)
        settings[i] = (Setting){.rate_bps = -1};
    FOR_CHANNELS (c, channels) {
        SignalRoom room;
        Signal signal;
        Setting on_channel[BLOCK];
        TRY(find_signal(links, key, c, level_log_mw, &room, &signal) &&
            signal_settings(links, signal, on_channel));
        for (int i = 0; i < BLOCK; i++) {
            on_channel[i].channel = c;
            if (!(on_channel[i].rate_bps <= settings[i].rate_bps))
                settings[i] = on_channel[i];
        }
    }
    return true;
}

bool links_most_power(const Links *links, int from, int block, double level_log_mw,
                      double *power_mw) {
    const Site *site = &links->scenario->sites.at[from];
    for (int i = 0; i < BLOCK; i++)
        power_mw[i] = 0;
    FOR_CHANNELS (c, links_channels(links, from, from, 0)) {
        const double *allowed_mw = NULL;
        if (!site->antenna.tracking)
            TRY(allowed_mw = power_block(links->power, links->asker, (End){from, c, AIMED_AT_ALL},
                                         block, level_log_mw));
        double shift = links->scenario->channel_gain[c][c];
        for (int i = 0; i < BLOCK; i++)
            power_mw[i] =
                greater(power_mw[i], shift * (allowed_mw ? allowed_mw[i] : site->max_power_mw));
    }
    return true;
}

bool links_least_level(const Links *links, End end, int slot, double power_mw,
                       double *level_log_mw) {
    const double *per_limit = power_per_limit(links->power, links->asker, end, slot / BLOCK);
    TRY(per_limit);
    *level_log_mw = log(power_mw / per_limit[slot % BLOCK]);
    return true;
}

/* At a limit of 1 mW. A slot in which no protected node listens does not count. */
static bool raise_best_snr(const Links *links, BlockKey key, double *best_snr) {
    const double most_per_limit = from_db(-WEAKEST_EXPOSURE_DB - 1);
    FOR_CHANNELS (c, links_channels(links, key.from, key.to, 0)) {
        SignalRoom room;
        Signal signal;
        const double *per_limit =
            power_per_limit(links->power, links->asker, (End){key.from, c, key.to}, key.block);
        TRY(per_limit && find_gains(links, key, c, &room, &signal));
        for (int i = 0; i < BLOCK; i++)
            if (per_limit[i] < most_per_limit)
                *best_snr = greater(*best_snr, signal.gains[i] * per_limit[i]);
    }
    return true;
}

bool links_natural_level(const Links *links, int from, double *level_log_mw) {
    double best_snr = 0; /* in the first block that has any link */
    for (int block = 0;
         block < links->block_count && best_snr == 0 && protected_count(links->scenario); block++)
        for (int to = 0; to < links->node_count; to++)
            if (to != from)
                TRY(raise_best_snr(links, (BlockKey){from, to, block}, &best_snr));
    bool found = best_snr > 0 && isfinite(best_snr);
    *level_log_mw = found ? -log(best_snr) : log(links->scenario->noise_mw);
    return true;
}
