#include "report/html/parts.h"

#include "check/interference.h"
#include "check/rules.h"
#include "core/units.h"

#define FARTHEST_DB 1000 /* JSON has no infinity */

enum { MOST_SAMPLES = 30000 }; /* beyond one for each window; they take about 2 MB */

/* What the map predicts: before fading, without the plan's margin, and with other senders counted
 * as noise. */
static double snr_db(const Plan *plan, const Trace *trace, int moment) {
    double noise_rise = trace->sharing ? trace->sharing->noise_rise[moment] : 1;
    double db = to_db(trace->moments.at[moment].snr / noise_rise) + plan_margin_db(plan);
    return clamp(db, -FARTHEST_DB, FARTHEST_DB);
}

/* The end of the sample that starts at `first`. It spans no silence. */
static int sample_end(const Trace *trace, int first, int most_moments) {
    const Moment *moments = trace->moments.at;
    int limit = imin(first + most_moments, trace->first_moment[moments[first].airing + 1]);
    int end = first + 1;
    while (end < limit && moments[end].start_s <= moments[end - 1].end_s)
        end++;
    return end;
}

/* Each is a start, an end, the share of the window's data that is sent by then, dBm, Mbit/s, the
 * SNR and the mode. Of several moments, the most powerful gives the last four. */
static void put_samples(const Plan *plan, const Trace *trace, int airing, int most_moments,
                        Text *json) {
    const Moment *moments = trace->moments.at;
    double sent_bits = 0;
    int first = trace->first_moment[airing];
    while (first < trace->first_moment[airing + 1]) {
        int end = sample_end(trace, first, most_moments), top = first;
        for (int m = first; m < end; m++) {
            sent_bits += moments[m].rate_bps * moment_s(&moments[m]);
            if (moments[m].power_mw > moments[top].power_mw)
                top = m;
        }
        text_add(json, ",[%.9g,%.9g,%.6g,%.2f,%.4g,%.1f,%d]", moments[first].start_s,
                 moments[end - 1].end_s, given_or(sent_bits / trace->airing_bits[airing], 1),
                 clamp(to_db(moments[top].power_mw), -FARTHEST_DB, FARTHEST_DB),
                 moments[top].rate_bps / BITS_PER_MBIT, snr_db(plan, trace, top),
                 moments[top].mode);
        first = end;
    }
}

/* Before a replan: start, end and transfer, which is -1 if it is gone. */
static void put_flown(const Scenario *scenario, const History *history, Text *json) {
    text_put(json, ", \"flown\": [");
    for (int i = 0; i < history->windows.count; i++) {
        const Flown *flown = &history->windows.at[i];
        text_add(json, "%s[%.9g,%.9g,%d]", i ? "," : "", flown->start_s, flown->end_s,
                 scenario_find_transfer(scenario, flown->transfer));
    }
    text_put(json, "]");
}

/* Each window is a start, an end, the sender, the receiver, the transfer, the piece, the hop and
 * the Mbit that it moves, and then its samples. */
bool windows_write(const Scenario *scenario, const Plan *plan, const Trace *trace, Text *json) {
    SCRATCH(scratch, json->pool->error);
    double *hop_bits;
    TRY(ALLOC(&scratch, hop_bits, plan->hop_count));
    for (int a = 0; a < plan->airings.count; a++)
        hop_bits[plan->airings.at[a].hop_number] += trace->airing_bits[a];
    int most_moments = 1 + trace->moments.count / MOST_SAMPLES;
    text_add(json, ", \"slots_per_sample\": %d, \"windows\": [", most_moments);
    for (int a = 0; a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        const skf_window *window = &airing->window;
        double share = given_or(trace->airing_bits[a] / hop_bits[airing->hop_number], 0);
        double mbit = hop_mbit(airing_piece(plan, airing), airing->hop);
        if (hop_bits[airing->hop_number] < mbit * BITS_PER_MBIT * (1 - BITS_TOLERANCE))
            mbit = hop_bits[airing->hop_number] / BITS_PER_MBIT;
        text_add(json, "%s[%.9g,%.9g,%d,%d,%d,%zu,%d,%.8g", a ? "," : "", window->start_s,
                 window->end_s, scenario_find(scenario, window->from),
                 scenario_find(scenario, window->to), airing->delivery, window->piece, airing->hop,
                 share * mbit);
        put_samples(plan, trace, a, most_moments, json);
        text_put(json, "]");
    }
    for (int a = 0; scenario->names_channels && a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        text_add(json, "%s%.9g", a ? "," : "], \"window_ghz\": [",
                 airing_piece(plan, airing)->hops.at[airing->hop].channel_ghz);
    }
    text_put(json, "]");
    put_flown(scenario, &plan->history, json);
    return true;
}
