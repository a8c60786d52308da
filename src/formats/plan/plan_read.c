#include <limits.h>

#include "core/limits.h"
#include "formats/plan/plan_file.h"
#include "formats/text/doc.h"

#define ANY 1e300
#define MOST_DBM 1000.0

static bool read_id(Plan *plan, const Doc *object, const char *key, const char **id) {
    Doc doc = doc_get(object, key);
    return !doc.value || doc_id(&plan->pool, &doc, id);
}

/* A null is silence. */
static bool read_power_step(const Doc *doc, Step *step) {
    json_t *start = json_array_get(doc->value, 0);
    if (doc_count(doc) == 2 && json_is_null(json_array_get(doc->value, 1)) &&
        json_is_number(start) && fabs(json_number_value(start)) <= MAX_TIME_S) {
        *step = (Step){json_number_value(start), SILENT_DBM};
        return true;
    }
    double pair[2];
    TRY(doc_numbers(doc, 2, MAX_TIME_S, "[start_s, dBm]", pair));
    if (fabs(pair[1]) > MOST_DBM)
        return DOC_FAIL(doc, "a power must be within %g dBm", MOST_DBM);
    *step = (Step){pair[0], pair[1]};
    return true;
}

static bool read_mode_step(const Doc *doc, Step *step) {
    double pair[2];
    TRY(doc_numbers(doc, 2, MAX_TIME_S, "[start_s, mode]", pair));
    if (pair[1] < 0 || pair[1] != floor(pair[1]))
        return DOC_FAIL(doc, "a mode is a row of the rate table, counted from 0, not %g", pair[1]);
    *step = (Step){pair[0], pair[1]};
    return true;
}

typedef bool StepReader(const Doc *doc, Step *step);

static bool read_steps(Plan *plan, const Doc *hop, const char *key, StepReader *read_step,
                       Steps *steps) {
    Doc list;
    TRY(doc_list(hop, key, MAX_ROWS, &list));
    if (list.value && plan->options.power != POWER_SCHEDULED && !plan->is_draft)
        return DOC_FAIL(&list, "belongs to a plan with scheduled power");
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        Step step;
        TRY(read_step(&item, &step));
        if (i && step.start_s <= LAST(*steps).start_s)
            return DOC_FAIL(&item, "times must increase");
        TRY(PUSH(&plan->pool, *steps, step));
    }
    return true;
}

static bool require_unless_draft(const Plan *plan, const Doc *object, const char *key) {
    if (!plan->is_draft && !doc_has(object, key))
        return DOC_FAIL(object, "\"%s\" is missing; only evaluate takes a plan without it", key);
    return true;
}

static bool read_hop(Plan *plan, const Doc *doc, Piece *piece) {
    Hop hop = {.interference_dbm = NAN};
    Doc windows;
    TRY(doc_keys(doc, "!from !to channel_ghz interference_dbm guard_paid_s windows power_dbm mode "
                      "ack_power_dbm") &&
        require_unless_draft(plan, doc, "windows") && read_id(plan, doc, "from", &hop.from) &&
        read_id(plan, doc, "to", &hop.to) &&
        doc_number(doc, "interference_dbm", -MOST_DBM, MOST_DBM, &hop.interference_dbm) &&
        doc_number(doc, "channel_ghz", 1e-3, 1e4, &hop.channel_ghz) &&
        doc_number(doc, "guard_paid_s", 0, MAX_TIME_S, &hop.guard_paid_s) &&
        doc_list(doc, "windows", MAX_ROWS, &windows));
    for (int i = 0; i < doc_count(&windows); i++) {
        Doc window = doc_item(&windows, i);
        double span[2];
        TRY(doc_numbers(&window, 2, 1e15, "[start_s, end_s]", span) &&
            PUSH(&plan->pool, hop.windows, (Window){span[0], span[1]}));
    }
    TRY(read_steps(plan, doc, "power_dbm", read_power_step, &hop.powers) &&
        read_steps(plan, doc, "mode", read_mode_step, &hop.modes) &&
        read_steps(plan, doc, "ack_power_dbm", read_power_step, &hop.ack_powers));
    return PUSH(&plan->pool, piece->hops, hop);
}

static bool read_piece(Plan *plan, const Doc *doc, Delivery *delivery) {
    Piece piece = {0};
    Doc hops;
    TRY(doc_keys(doc, "size_mbit held_by sent_mbit skipped_mbit !hops") &&
        require_unless_draft(plan, doc, "size_mbit") &&
        doc_number(doc, "skipped_mbit", 0, ANY, &piece.skipped_mbit) &&
        doc_number(doc, "size_mbit", 1e-300, ANY, &piece.size_mbit) &&
        read_id(plan, doc, "held_by", &piece.held_by) &&
        doc_number(doc, "sent_mbit", 0, piece.size_mbit, &piece.sent_mbit) &&
        doc_list(doc, "hops", MAX_ROWS, &hops));
    for (int i = 0; i < doc_count(&hops); i++) {
        Doc hop = doc_item(&hops, i);
        TRY(read_hop(plan, &hop, &piece));
    }
    if (piece.sent_mbit > 0 && !piece.hops.count)
        return DOC_FAIL(doc, "\"sent_mbit\" needs a hop");
    return PUSH(&plan->pool, delivery->pieces, piece);
}

static bool read_delivery(Plan *plan, const Doc *doc) {
    Delivery delivery = {0};
    Doc pieces;
    TRY(doc_keys(doc, "!id left_out_mbit !pieces") &&
        doc_number(doc, "left_out_mbit", 0, ANY, &delivery.left_out_mbit) &&
        read_id(plan, doc, "id", &delivery.id) && doc_list(doc, "pieces", MAX_ROWS, &pieces));
    for (int i = 0; i < doc_count(&pieces); i++) {
        Doc piece = doc_item(&pieces, i);
        TRY(read_piece(plan, &piece, &delivery));
    }
    return PUSH(&plan->pool, plan->deliveries, delivery);
}

static bool read_ids(Plan *plan, const Doc *doc, const char *key, Ids *ids) {
    Doc list;
    TRY(doc_list(doc, key, MAX_ROWS, &list));
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        const char *id;
        TRY(doc_id(&plan->pool, &item, &id) && PUSH(&plan->pool, *ids, id));
    }
    return true;
}

static bool read_history(Plan *plan, const Doc *doc) {
    History *history = &plan->history;
    Doc late, windows;
    TRY(doc_keys(doc, "!at_s lost late previous_dbm moved rescheduled interference_dbm windows") &&
        doc_number(doc, "previous_dbm", -1000, 1000, &history->previous_dbm) &&
        doc_number(doc, "at_s", 0, MAX_TIME_S, &history->at_s) &&
        doc_number(doc, "interference_dbm", -1000, 1000, &history->interference_dbm) &&
        read_ids(plan, doc, "lost", &history->lost) &&
        read_ids(plan, doc, "moved", &history->moved) &&
        read_ids(plan, doc, "rescheduled", &history->rescheduled) &&
        doc_list(doc, "late", MAX_NODES, &late) && doc_list(doc, "windows", MAX_ROWS, &windows));
    for (int i = 0; i < doc_count(&late); i++) {
        Doc item = doc_item(&late, i);
        LateNode node = {0};
        TRY(doc_keys(&item, "!id !start_s !late_s") && read_id(plan, &item, "id", &node.id) &&
            doc_number(&item, "start_s", -MAX_TIME_S, MAX_TIME_S, &node.start_s) &&
            doc_number(&item, "late_s", -MAX_TIME_S, MAX_TIME_S, &node.late_s) &&
            PUSH(&plan->pool, history->late, node));
    }
    for (int i = 0; i < doc_count(&windows); i++) {
        Doc item = doc_item(&windows, i);
        Flown flown = {0};
        TRY(doc_keys(&item, "!transfer !from !to !start_s !end_s !moved_mbit abandoned") &&
            read_id(plan, &item, "transfer", &flown.transfer) &&
            read_id(plan, &item, "from", &flown.from) && read_id(plan, &item, "to", &flown.to) &&
            doc_number(&item, "start_s", 0, MAX_TIME_S, &flown.start_s) &&
            doc_number(&item, "end_s", flown.start_s, MAX_TIME_S, &flown.end_s) &&
            doc_number(&item, "moved_mbit", 0, ANY, &flown.moved_mbit) &&
            doc_flag(&item, "abandoned", &flown.abandoned) &&
            PUSH(&plan->pool, history->windows, flown));
    }
    return true;
}

/* The plan's own "access" says how its windows are to be read. */
static bool read_access(const Doc *root, PlanOptions *options) {
    static const char *const ACCESSES[] = {"exclusive", "shared", NULL};
    int access = options->access;
    TRY(doc_word(root, "access", ACCESSES, &access));
    if (options->access >= 0 && access != options->access)
        return BAD_INPUT(root->error, "access is \"%s\", but options.access is \"%s\"",
                         ACCESSES[access], ACCESSES[options->access]);
    if (access == ACCESS_SHARED && options->power == POWER_ADAPTIVE)
        return BAD_INPUT(root->error,
                         "a shared plan has scheduled power, but options.power is \"adaptive\"");
    options->access = access == ACCESS_SHARED ? ACCESS_SHARED : -1;
    return true;
}

static bool read_options(Plan *plan, const Doc *root, const Doc *doc) {
    Options options = options_unset();
    if (doc->value && !json_is_object(doc->value))
        return DOC_FAIL(doc, "must be an object");
    for (void *at = json_object_iter(doc->value); at; at = json_object_iter_next(doc->value, at)) {
        Doc value = doc_get(doc, json_object_iter_key(at));
        if (value.value)
            TRY(doc_option(&value, GROUP_PLAN, json_object_iter_key(at), &options));
    }
    plan->options = options.plan;
    TRY(read_access(root, &plan->options));
    options_complete(&plan->options);
    /* A draft is checked once the flags have been applied to it. */
    if (plan->options.power == POWER_ADAPTIVE && !isnan(plan->options.exceed) && !plan->is_draft)
        return DOC_FAIL(doc, "\"exceed\" needs scheduled power");
    return true;
}

static bool read_remedy(Remedy *remedy, const Doc *would_work) {
    Doc doc = doc_get(would_work, "for_limited_by");
    if (!doc.value)
        return true;
    return doc_keys(&doc, "size_mbit deadline_s max_age_s") &&
           doc_number(&doc, "size_mbit", 0, ANY, &remedy->size_mbit) &&
           doc_number(&doc, "deadline_s", 0, ANY, &remedy->deadline_s) &&
           doc_number(&doc, "max_age_s", 0, ANY, &remedy->max_age_s);
}

static bool read_figures(Plan *plan, const Doc *root) {
    Doc objective = doc_get(root, "objective"), instead = doc_get(root, "would_work");
    TRY(doc_number(root, "interference_dbm", -1000, 1000, &plan->interference_dbm) &&
        doc_number(root, "headroom_db", -2000, 2000, &plan->headroom_db) &&
        doc_number(root, "lower_bound_dbm", -1000, 1000, &plan->lower_bound_dbm) &&
        doc_number(root, "direct_dbm", -1000, 1000, &plan->direct_dbm) &&
        doc_number(root, "delayed_dbm", -1000, 1000, &plan->delayed_dbm) &&
        doc_flag(root, "whole_slots", &plan->whole_slots) &&
        doc_whole(root, "preset_revision", 1, INT_MAX, &plan->preset_revision) &&
        doc_flag(root, "one_gamma", &plan->one_gamma) &&
        doc_number(root, "solve_s", 0, ANY, &plan->solve_s) &&
        doc_number(root, "confidence_margin_db", 0, 100, &plan->confidence_margin_db) &&
        doc_number(root, "confidence_cost_db", -1000, 1000, &plan->confidence_cost_db));
    plan->one_gamma &= plan->options.capacity != CAPACITY_TIGHT;
    if (json_is_null(json_object_get(root->value, "direct_dbm")))
        plan->direct_dbm = INFINITY;
    if (objective.value)
        TRY(doc_keys(&objective, "!value bound") &&
            doc_number(&objective, "value", 0, ANY, &plan->objective_value) &&
            doc_number(&objective, "bound", 0, ANY, &plan->objective_bound));
    return !instead.value ||
           (doc_keys(&instead, "size_mbit deadline_s for_limited_by") &&
            read_remedy(&plan->remedy, &instead) &&
            doc_number(&instead, "size_mbit", 0, ANY, &plan->largest_size_mbit) &&
            doc_number(&instead, "deadline_s", 0, ANY, &plan->earliest_deadline_s));
}

static bool read_limited_by(Plan *plan, const Doc *root) {
    Doc list;
    TRY(doc_list(root, "limited_by", MAX_TRANSFERS, &list));
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        const char *id;
        TRY(doc_id(&plan->pool, &item, &id) && PUSH(&plan->pool, plan->limited_by, id));
    }
    return true;
}

static bool read_iterations(Plan *plan, const Doc *root) {
    Doc list;
    TRY(doc_list(root, "iterations_dbm", MAX_ROWS, &list));
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        if (!json_is_number(item.value) && !json_is_null(item.value))
            return DOC_FAIL(&item, "must be a number or null");
        TRY(PUSH(&plan->pool, plan->iterations_dbm,
                 json_is_number(item.value) ? json_number_value(item.value) : INFINITY));
    }
    return true;
}

static bool read_root(Plan *plan, const Doc *root) {
    Doc options = doc_get(root, "options"), history = doc_get(root, "history"), transfers;
    int status = 0;
    if (doc_has(root, "nodes"))
        return BAD_INPUT(root->error, "this is a scenario, not a plan");
    TRY(doc_version(root) &&
        doc_keys(root, "!skyferry $schema status reason would_work options access interference_dbm "
                       "whole_slots lower_bound_dbm direct_dbm objective confidence_margin_db "
                       "confidence_cost_db preset_revision one_gamma iterations_dbm "
                       "headroom_db limited_by delayed_dbm solve_s history transfers") &&
        require_unless_draft(plan, root, "status") &&
        doc_word(root, "status", STATUS_NAMES, &status) &&
        doc_string(root, "reason", &plan->reason) &&
        (!plan->reason || (plan->reason = pool_string(&plan->pool, plan->reason))) &&
        read_options(plan, root, &options) && read_figures(plan, root) &&
        read_limited_by(plan, root) && read_iterations(plan, root) &&
        (!history.value || read_history(plan, &history)) &&
        doc_list(root, "transfers", MAX_TRANSFERS, &transfers));
    plan->status = plan->is_draft ? SKF_UNKNOWN : (skf_status)status;
    for (int i = 0; i < doc_count(&transfers); i++) {
        Doc transfer = doc_item(&transfers, i);
        TRY(read_delivery(plan, &transfer));
    }
    return plan_index(plan);
}

static Plan *load(const char *path, const char *json, bool is_draft, Error *error) {
    SCRATCH(scratch, error);
    Plan *plan = plan_new(error);
    Doc root;
    if (plan)
        plan->is_draft = is_draft;
    if (plan && (json ? doc_parse(&scratch, json, &root) : doc_read(&scratch, path, NULL, &root)) &&
        read_root(plan, &root))
        return plan;
    error_locate(error, "%s", source_name(path));
    plan_free(plan);
    return NULL;
}

Plan *plan_read(const char *path, Error *error) {
    return load(path, NULL, false, error);
}

Plan *plan_parse(const char *json, Error *error) {
    return load("plan", json, false, error);
}

Plan *draft_read(const char *path, Error *error) {
    return load(path, NULL, true, error);
}

Plan *draft_parse(const char *json, Error *error) {
    return load("plan", json, true, error);
}
