#include "report/html/series.h"

#include <string.h>

#include "core/special.h"
#include "core/units.h"
#include "formats/text/escape.h"
#include "radiomap/channel.h"

enum { MOST_MOMENTS = 8000, MOST_TOWERS = 6, REACH_BLOCKS = 8 };

static void put_transfers(const Scenario *scenario, const Plan *plan, Text *json) {
    text_put(json, ", \"transfers\": [");
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        const Delivery *delivery = plan_exists(plan) ? &plan->deliveries.at[t] : NULL;
        text_add(json,
                 "%s{\"from\": %d, \"size_mbit\": %.10g, \"release_s\": %.10g, "
                 "\"deadline_s\": %.10g, \"pieces\": %d, \"id\": ",
                 t ? "," : "", transfer->from,
                 delivery ? delivery_mbit(delivery) : transfer->size_mbit, transfer->release_s,
                 transfer->deadline_s, delivery ? delivery->pieces.count : 0);
        put_json_string(json, transfer->id);
        if (transfer->produced)
            text_add(json, ", \"produced_s\": [%.10g,%.10g]", transfer->produced_from_s,
                     transfer->produced_to_s);
        for (int i = 0; i < transfer->sinks.count; i++)
            text_add(json, "%s%d", i ? "," : ", \"sinks\": [", transfer->sinks.at[i]);
        text_put(json, "], \"moved\": ["); /* before a replan: node and Mbit */
        for (int p = 0, count = 0; delivery && p < delivery->pieces.count; p++) {
            const Piece *piece = &delivery->pieces.at[p];
            if (piece->held_by)
                text_add(json, "%s[%d,%.10g]", count++ ? "," : "",
                         scenario_find(scenario, piece->held_by), hop_mbit(piece, 0));
            if (piece->sent_mbit > 0)
                text_add(json, "%s[%d,%.10g]", count++ ? "," : "",
                         scenario_find(scenario, piece->hops.at->to), piece->sent_mbit);
        }
        text_put(json, "]}");
    }
    text_put(json, "]");
}

/* Start, end, sender, receiver, transfer, hop, and the Mbit of its piece that the window moves. */
static bool put_windows(const Scenario *scenario, const Plan *plan, const Trace *trace,
                        Text *json) {
    SCRATCH(scratch, json->pool->error);
    double *hop_bits;
    TRY(ALLOC(&scratch, hop_bits, plan->hop_count));
    for (int a = 0; a < plan->airings.count; a++)
        hop_bits[plan->airings.at[a].hop_number] += trace->airing_bits[a];
    text_put(json, ", \"windows\": [");
    for (int a = 0; a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        double mbit = hop_mbit(airing_piece(plan, airing), airing->hop) *
                      given_or(trace->airing_bits[a] / hop_bits[airing->hop_number], 0);
        text_add(json, "%s[%.10g,%.10g,%d,%d,%d,%d,%.10g]", a ? "," : "", airing->window.start_s,
                 airing->window.end_s, scenario_find(scenario, airing->window.from),
                 scenario_find(scenario, airing->window.to), airing->delivery, airing->hop, mbit);
    }
    text_put(json, "], \"flown\": [");
    for (int i = 0; i < plan->history.windows.count; i++) {
        const Flown *flown = &plan->history.windows.at[i];
        int transfer = scenario->transfers.count - 1;
        while (transfer >= 0 && strcmp(scenario->transfers.at[transfer].id, flown->transfer) != 0)
            transfer--;
        text_add(json, "%s[%.10g,%.10g,%d,%d,%d]", i ? "," : "", flown->start_s, flown->end_s,
                 scenario_find(scenario, flown->from), scenario_find(scenario, flown->to),
                 transfer);
    }
    text_put(json, "]");
    return true;
}

/* The geometric mean of what each protected node hears, in dBm. */
typedef struct Hearing {
    const Scenario *scenario;
    double slot_s;
    int sender, block;
    Channel *channels;
} Hearing;

static double heard_dbm(Hearing *h, const Moment *moment, int tower) {
    const Scenario *scenario = h->scenario;
    if (moment->from != h->sender || moment->slot / BLOCK != h->block) {
        Stretch from, to;
        stretch_of_block(scenario, h->sender = moment->from, (Slots){h->slot_s, 0},
                         h->block = moment->slot / BLOCK, &from);
        for (int j = 0; j < protected_count(scenario); j++) {
            stretch_fill(scenario, scenario->node_count + j, from.first_s, from.step_s, &to);
            channel_between(scenario, &from, &to, &h->channels[j]);
        }
    }
    const Channel *channel = &h->channels[tower];
    int lane = moment->slot % BLOCK;
    return greater(-400, to_db(moment->power_mw) + channel->gain_db[lane] +
                             fading_mean_log(channel->kappa[lane]) / NATS_PER_DB +
                             protected_site(scenario, tower)->extra_protection_db);
}

/* Writes each protected node's peak, and picks the loudest for the chart. */
static bool put_peaks(Pool *pool, Hearing *h, const Trace *trace, Ints *loudest, Text *json) {
    int towers = protected_count(h->scenario);
    double *peak_dbm;
    TRY(ALLOC(pool, peak_dbm, towers) && ALLOC(pool, h->channels, towers));
    for (int j = 0; j < towers; j++)
        peak_dbm[j] = -400;
    for (int i = 0; i < trace->moments.count; i++)
        for (int j = 0; j < towers; j++)
            peak_dbm[j] = greater(peak_dbm[j], heard_dbm(h, &trace->moments.at[i], j));
    text_put(json, ", \"peak_dbm\": [");
    for (int j = 0; j < towers; j++)
        text_add(json, "%s%.2f", j ? "," : "", peak_dbm[j]);
    text_put(json, "], \"loudest\": [");
    while (loudest->count < imin(towers, MOST_TOWERS)) {
        int best = 0;
        for (int j = 1; j < towers; j++)
            best = peak_dbm[j] > peak_dbm[best] ? j : best;
        text_add(json, "%s%d", loudest->count ? "," : "", h->scenario->node_count + best);
        TRY(PUSH(pool, *loudest, best));
        peak_dbm[best] = -INFINITY;
    }
    text_put(json, "]");
    return true;
}

/* Start, end, window, the share of it that is sent by the end, dBm, Mbit/s, and what the loudest
 * protected nodes hear. In a long plan one stands for several slots, by the most powerful. */
static bool put_moments(const Scenario *scenario, const Plan *plan, const Trace *trace,
                        Text *json) {
    SCRATCH(scratch, json->pool->error);
    Hearing hearing = {scenario, trace->slots.length_s, -1, -1, NULL};
    Ints loudest = {0};
    TRY(put_peaks(&scratch, &hearing, trace, &loudest, json));
    int stride = 1 + trace->moments.count / MOST_MOMENTS;
    text_put(json, ", \"moments\": [");
    for (int a = 0; a < plan->airings.count; a++) {
        double sent_bits = 0;
        for (int first = trace->first_moment[a]; first < trace->first_moment[a + 1];
             first += stride) {
            const Moment *start = &trace->moments.at[first],
                         *end =
                             &trace->moments.at[imin(first + stride, trace->first_moment[a + 1])],
                         *top = start;
            for (const Moment *moment = start; moment < end; moment++) {
                sent_bits += moment->rate_bps * (moment->end_s - moment->start_s);
                top = moment->power_mw > top->power_mw ? moment : top;
            }
            text_add(json, "%s[%.10g,%.10g,%d,%.6g,%.2f,%.5g", first ? "," : "", start->start_s,
                     end[-1].end_s, a, given_or(sent_bits / trace->airing_bits[a], 1),
                     clamp(to_db(top->power_mw), -1000, 1000), top->rate_bps / BITS_PER_MBIT);
            for (int i = 0; i < loudest.count; i++)
                text_add(json, ",%.1f", heard_dbm(&hearing, top, loudest.at[i]));
            text_put(json, "]");
        }
    }
    text_put(json, "]");
    return true;
}

/* The gain of the best link from one node to any other, or to one of `only`. */
static void put_best_gains(const Scenario *scenario, int node, const Ints *only, Text *json) {
    double step_s = scenario->horizon_s / (REACH_BLOCKS * BLOCK);
    for (int block = 0; block < REACH_BLOCKS; block++) {
        Stretch own, other;
        double best_db[BLOCK];
        stretch_of_block(scenario, node, (Slots){step_s, 0}, block, &own);
        for (int i = 0; i < BLOCK; i++)
            best_db[i] = -INFINITY;
        for (int n = 0; n < scenario->node_count; n++) {
            Channel channel;
            if (n == node || (only && !ints_contain(only, n)))
                continue;
            stretch_of_block(scenario, n, (Slots){step_s, 0}, block, &other);
            channel_between(scenario, &own, &other, &channel);
            for (int i = 0; i < BLOCK; i++)
                best_db[i] = greater(best_db[i], channel.gain_db[i]);
        }
        for (int i = 0; i < BLOCK; i++) {
            text_put(json, block + i ? "," : "");
            put_json_number(json, round(best_db[i] * 10) / 10);
        }
    }
}

bool series_write(const Scenario *scenario, const Plan *plan, const Trace *trace, Text *json) {
    put_transfers(scenario, plan, json);
    if (trace)
        return put_windows(scenario, plan, trace, json) && put_moments(scenario, plan, trace, json);
    const Transfer *first = scenario->transfers.at;
    text_put(json, ", \"windows\": [], \"flown\": [], \"moments\": [], \"reach_db\": [[");
    put_best_gains(scenario, first->from, NULL, json);
    text_put(json, "],[");
    put_best_gains(scenario, first->sinks.at[0], NULL, json);
    text_put(json, "],[");
    put_best_gains(scenario, first->from, &first->sinks, json);
    text_put(json, "]]");
    return true;
}
