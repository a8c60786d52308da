#include "formats/plan/plan_file.h"
#include "formats/text/escape.h"

static void put_key_number(Text *json, const char *lead, const char *key, double value) {
    text_add(json, "%s\"%s\": ", lead, key);
    put_json_number(json, value);
}

static void put_key_string(Text *json, const char *lead, const char *key, const char *value) {
    text_add(json, "%s\"%s\": ", lead, key);
    put_json_string(json, value);
}

static void put_figure(Text *json, const char *key, double value) {
    if (!isnan(value))
        put_key_number(json, ",\n  ", key, value);
}

/* A time on a slot's edge needs fewer digits, since a reader puts it back there. */
static void put_step_time(Text *json, double time_s, double slot_s) {
    if (is_on_slot_edge(time_s, slot_s))
        text_add(json, "[%.15g, ", time_s);
    else
        text_add(json, "[%s, ", digits_exact(time_s).text);
}

static void put_steps(Text *json, const char *key, const Steps *steps, double slot_s) {
    enum { STEPS_PER_LINE = 4 };
    if (!steps->count)
        return;
    text_add(json, ", \"%s\": [\n          ", key);
    for (int i = 0; i < steps->count; i++) {
        if (i > 0)
            text_put(json, i % STEPS_PER_LINE ? ", " : ",\n          ");
        put_step_time(json, steps->at[i].start_s, slot_s);
        put_json_number(json, steps->at[i].value);
        text_put(json, "]");
    }
    text_put(json, "]");
}

static void put_hop(Text *json, const Hop *hop, double slot_s) {
    put_key_string(json, "\n        {", "from", hop->from);
    put_key_string(json, ", ", "to", hop->to);
    if (hop->channel_ghz > 0)
        put_key_number(json, ", ", "channel_ghz", hop->channel_ghz);
    if (!isnan(hop->interference_dbm))
        put_key_number(json, ", ", "interference_dbm", hop->interference_dbm);
    if (hop->guard_paid_s > 0)
        put_key_number(json, ", ", "guard_paid_s", hop->guard_paid_s);
    text_put(json, ", \"windows\": [");
    for (int w = 0; w < hop->windows.count; w++)
        text_add(json, "%s[%s, %s]", w ? ", " : "", digits_exact(hop->windows.at[w].start_s).text,
                 digits_exact(hop->windows.at[w].end_s).text);
    text_put(json, "]");
    put_steps(json, "power_dbm", &hop->powers, slot_s);
    put_steps(json, "mode", &hop->modes, slot_s);
    put_steps(json, "ack_power_dbm", &hop->ack_powers, slot_s);
    text_put(json, "}");
}

static void put_piece(Text *json, const Piece *piece, double slot_s) {
    put_key_number(json, "\n      {", "size_mbit", piece->size_mbit);
    if (piece->held_by)
        put_key_string(json, ", ", "held_by", piece->held_by);
    if (piece->skipped_mbit > 0)
        put_key_number(json, ", ", "skipped_mbit", piece->skipped_mbit);
    if (piece->sent_mbit > 0)
        put_key_number(json, ", ", "sent_mbit", piece->sent_mbit);
    text_put(json, ", \"hops\": [");
    for (int h = 0; h < piece->hops.count; h++) {
        text_put(json, h ? "," : "");
        put_hop(json, &piece->hops.at[h], slot_s);
    }
    text_put(json, piece->hops.count ? "\n      ]}" : "]}");
}

static void put_ids(Text *json, const char *key, const Ids *ids) {
    text_add(json, ", \"%s\": [", key);
    for (int i = 0; i < ids->count; i++) {
        text_put(json, i ? ", " : "");
        put_json_string(json, ids->at[i]);
    }
    text_put(json, "]");
}

static void put_history(Text *json, const History *history) {
    put_key_number(json, ",\n  \"history\": {", "at_s", history->at_s);
    put_ids(json, "lost", &history->lost);
    for (int i = 0; i < history->late.count; i++) {
        put_key_string(json, i ? ", {" : ", \"late\": [{", "id", history->late.at[i].id);
        put_key_number(json, ", ", "start_s", history->late.at[i].start_s);
        put_key_number(json, ", ", "late_s", history->late.at[i].late_s);
        text_put(json, i + 1 < history->late.count ? "}" : "}]");
    }
    if (!isnan(history->previous_dbm))
        put_key_number(json, ", ", "previous_dbm", history->previous_dbm);
    if (history->moved.count)
        put_ids(json, "moved", &history->moved);
    if (history->rescheduled.count)
        put_ids(json, "rescheduled", &history->rescheduled);
    put_key_number(json, ", ", "interference_dbm", history->interference_dbm);
    text_put(json, ", \"windows\": [");
    for (int i = 0; i < history->windows.count; i++) {
        const Flown *flown = &history->windows.at[i];
        put_key_string(json, i ? ",\n    {" : "\n    {", "transfer", flown->transfer);
        put_key_string(json, ", ", "from", flown->from);
        put_key_string(json, ", ", "to", flown->to);
        put_key_number(json, ", ", "start_s", flown->start_s);
        put_key_number(json, ", ", "end_s", flown->end_s);
        put_key_number(json, ", ", "moved_mbit", flown->moved_mbit);
        text_add(json, ", \"abandoned\": %s}", flown->abandoned ? "true" : "false");
    }
    text_put(json, "\n  ]}");
}

static void put_remedy(Text *json, const Remedy *remedy) {
    if (isnan(remedy->size_mbit) && isnan(remedy->deadline_s) && isnan(remedy->max_age_s))
        return;
    put_key_number(json, ",\n    \"for_limited_by\": {", "size_mbit", remedy->size_mbit);
    put_key_number(json, ", ", "deadline_s", remedy->deadline_s);
    put_key_number(json, ", ", "max_age_s", remedy->max_age_s);
    text_put(json, "}");
}

bool plan_write(const Plan *plan, Text *json) {
    put_key_string(json, "{\n  \"skyferry\": 1,\n  ", "status", STATUS_NAMES[plan->status]);
    if (plan->reason)
        put_key_string(json, ",\n  ", "reason", plan->reason);
    for (int i = 0; i < plan->limited_by.count; i++) {
        text_put(json, i ? ", " : ",\n  \"limited_by\": [");
        put_json_string(json, plan->limited_by.at[i]);
    }
    text_put(json, plan->limited_by.count ? "]" : "");
    if (!plan_exists(plan)) {
        put_key_number(json, ",\n  \"would_work\": {", "size_mbit", plan->largest_size_mbit);
        put_key_number(json, ", ", "deadline_s", plan->earliest_deadline_s);
        put_remedy(json, &plan->remedy);
        text_put(json, "}");
    }
    text_put(json, ",\n  \"options\": ");
    options_write(&plan->options, json);
    put_key_string(json, ",\n  ", "access", plan_is_shared(plan) ? "shared" : "exclusive");
    if (plan->whole_slots)
        text_put(json, ",\n  \"whole_slots\": true");
    if (plan->preset_revision)
        put_figure(json, "preset_revision", plan->preset_revision);
    if (plan->one_gamma)
        text_put(json, ",\n  \"one_gamma\": true");
    put_key_number(json, ",\n  ", "interference_dbm", plan->interference_dbm);
    put_figure(json, "headroom_db", plan->headroom_db);
    put_figure(json, "lower_bound_dbm", plan->lower_bound_dbm);
    put_figure(json, "direct_dbm", plan->direct_dbm);
    put_figure(json, "delayed_dbm", plan->delayed_dbm);
    put_figure(json, "confidence_margin_db", plan->confidence_margin_db);
    put_figure(json, "confidence_cost_db", plan->confidence_cost_db);
    if (!isnan(plan->objective_value)) {
        put_key_number(json, ",\n  \"objective\": {", "value", plan->objective_value);
        put_key_number(json, ", ", "bound", plan->objective_bound);
        text_put(json, "}");
    }
    for (int i = 0; i < plan->iterations_dbm.count; i++) {
        text_put(json, i ? ", " : ",\n  \"iterations_dbm\": [");
        put_json_number(json, plan->iterations_dbm.at[i]);
    }
    text_put(json, plan->iterations_dbm.count ? "]" : "");
    put_figure(json, "solve_s", round(plan->solve_s * 1e6) / 1e6);
    if (plan_is_replan(plan))
        put_history(json, &plan->history);
    text_put(json, ",\n  \"transfers\": [");
    for (int d = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        put_key_string(json, d ? ",\n    {" : "\n    {", "id", delivery->id);
        if (plan->status == SKF_PARTIAL)
            put_key_number(json, ", ", "left_out_mbit", delivery->left_out_mbit);
        text_put(json, ", \"pieces\": [");
        for (int p = 0; p < delivery->pieces.count; p++) {
            text_put(json, p ? "," : "");
            put_piece(json, &delivery->pieces.at[p], plan->options.slot_s);
        }
        text_put(json, "\n    ]}");
    }
    text_put(json, plan->deliveries.count ? "\n  ]\n}\n" : "]\n}\n");
    return text_done(json);
}
