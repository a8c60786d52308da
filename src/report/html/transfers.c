#include "report/html/parts.h"

#include "core/units.h"
#include "radiomap/channel.h"
#include "report/html/members.h"

enum { REACH_BLOCKS = 8, MOST_REACHES = 12 };

/* Raises `best_db` to the gains from one node to each of `others`, or to all if that is NULL. */
static void take_best_gains(const Scenario *scenario, int node, const Ints *others, int block,
                            double *best_db) {
    Slots steps = {scenario->horizon_s / (REACH_BLOCKS * BLOCK), REACH_BLOCKS * BLOCK};
    Stretch own, other;
    stretch_of_block(scenario, node, steps, block, &own);
    for (int n = 0; n < scenario->node_count; n++) {
        if (n == node || (others && !ints_contain(others, n)))
            continue;
        Channel channel;
        stretch_of_block(scenario, n, steps, block, &other);
        channel_between(scenario, &own, &other, &channel);
        for (int i = 0; i < BLOCK; i++)
            best_db[i] = greater(best_db[i], channel.gain_db[i]);
    }
}

/* The gain of the best link between the two sets, at even steps over the horizon. */
static void put_best_gains(const Scenario *scenario, const char *key, const Ints *nodes,
                           const Ints *others, Text *json) {
    text_add(json, ", \"%s\": [", key);
    for (int block = 0; block < REACH_BLOCKS; block++) {
        double best_db[BLOCK];
        for (int i = 0; i < BLOCK; i++)
            best_db[i] = -INFINITY;
        for (int n = 0; n < nodes->count; n++)
            take_best_gains(scenario, nodes->at[n], others, block, best_db);
        for (int i = 0; i < BLOCK; i++) {
            text_put(json, block + i ? "," : "");
            put_json_number(json, round(best_db[i] * 10) / 10);
        }
    }
    text_put(json, "]");
}

/* How well a transfer's ends are connected, for one that cannot be delivered. */
static void put_reach(const Scenario *scenario, const Transfer *transfer, Text *json) {
    int from = transfer->from;
    Ints source = {&from, 1, 1};
    put_best_gains(scenario, "source_gain_db", &source, NULL, json);
    put_best_gains(scenario, "sink_gain_db", &transfer->sinks, NULL, json);
    put_best_gains(scenario, "direct_gain_db", &source, &transfer->sinks, json);
}

/* Where the data has got to before a replan: nodes, and the Mbit at each. */
static void put_moved(const Scenario *scenario, const Delivery *delivery, Text *json) {
    int count = 0;
    text_put(json, ", \"moved\": [");
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        if (piece->held_by)
            text_add(json, "%s[%d,%.10g]", count++ ? "," : "",
                     scenario_find(scenario, piece->held_by), hop_mbit(piece, 0));
        if (piece->sent_mbit > 0)
            text_add(json, "%s[%d,%.10g]", count++ ? "," : "",
                     scenario_find(scenario, piece->hops.at->to), piece->sent_mbit);
    }
    text_put(json, "]");
}

/* NaN without hops. */
static double loudest_hop_dbm(const Plan *plan, const Delivery *delivery) {
    double dbm = NAN;
    for (int p = 0; p < delivery->pieces.count; p++)
        for (int h = 0; h < delivery->pieces.at[p].hops.count; h++)
            dbm = fmax(dbm, hop_limit_dbm(plan, &delivery->pieces.at[p].hops.at[h]));
    return dbm;
}

static void put_request(const Transfer *transfer, Text *json) {
    put_string_member(json, "id", transfer->id);
    put_number_member(json, "release_s", transfer->release_s);
    put_number_member(json, "deadline_s", transfer->deadline_s);
    text_put(json, ", \"sinks\": [");
    for (int i = 0; i < transfer->sinks.count; i++)
        text_add(json, "%s%d", i ? "," : "", transfer->sinks.at[i]);
    text_put(json, "]");
    if (transfer->produced) {
        text_add(json, ", \"produced_s\": [%.10g,%.10g]", transfer->produced_from_s,
                 transfer->produced_to_s);
        put_number_member(json, "max_age_s", transfer->max_age_s);
    }
}

void transfers_write(const Scenario *scenario, const Plan *plan, Text *json) {
    int reaches = 0;
    text_put(json, ", \"transfers\": [");
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        Delivery nothing = {.left_out_mbit = transfer->size_mbit};
        const Delivery *delivery = plan_exists(plan) ? &plan->deliveries.at[t] : &nothing;
        bool limiting = plan_is_limited_by(plan, transfer->id);
        text_add(json, "%s{\"from\": %d", t ? "," : "", transfer->from);
        put_request(transfer, json);
        put_number_member(json, "planned_mbit", delivery_mbit(delivery));
        put_number_member(json, "left_out_mbit", delivery->left_out_mbit);
        put_number_member(json, "interference_dbm", loudest_hop_dbm(plan, delivery));
        put_flag_member(json, "limiting", limiting);
        put_moved(scenario, delivery, json);
        bool in_trouble =
            plan_exists(plan) ? delivery->left_out_mbit > 0 : limiting || !plan->limited_by.count;
        if (in_trouble && reaches++ < MOST_REACHES)
            put_reach(scenario, transfer, json);
        text_put(json, "}");
    }
    text_put(json, "]");
}
