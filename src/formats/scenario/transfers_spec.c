#include "formats/scenario/transfers_spec.h"

#include <string.h>

#include "core/limits.h"

static bool read_end(const Scenario *scenario, const Doc *doc, int *node) {
    const char *id = json_string_value(doc->value);
    if (!id)
        return DOC_FAIL(doc, "must be a string, the id of a node");
    if (!scenario_require(scenario, id, node, doc->error))
        return DOC_FAILED(doc);
    if (*node >= scenario->node_count)
        return DOC_FAIL(doc, "\"%s\" is protected, not a node of the fleet", id);
    return true;
}

static bool add_sink(Scenario *scenario, const Doc *doc, Transfer *transfer) {
    int sink;
    TRY(read_end(scenario, doc, &sink));
    if (ints_contain(&transfer->sinks, sink))
        return DOC_FAIL(doc, "\"%s\" is listed twice", site_id(scenario, sink));
    return PUSH(&scenario->pool, transfer->sinks, sink);
}

static bool read_ends(Scenario *scenario, const Doc *doc, Transfer *transfer) {
    Doc from = doc_get(doc, "from"), to = doc_get(doc, "to");
    TRY(read_end(scenario, &from, &transfer->from));
    if (!json_is_array(to.value))
        TRY(add_sink(scenario, &to, transfer));
    for (int i = 0; i < doc_count(&to); i++) {
        Doc sink = doc_item(&to, i);
        TRY(add_sink(scenario, &sink, transfer));
    }
    if (!transfer->sinks.count)
        return DOC_FAIL(&to, "needs at least one node");
    if (ints_contain(&transfer->sinks, transfer->from))
        return DOC_FAIL(doc, "\"from\" and \"to\" are both \"%s\"",
                        site_id(scenario, transfer->from));
    return true;
}

/* On a flight's clock, the horizon stays the default deadline, and the latest. */
static bool read_times(Scenario *scenario, const Doc *doc, double zero_s, Transfer *transfer) {
    double deadline_s = NAN;
    TRY(doc_number(doc, "release_s", 0, MAX_TIME_S, &transfer->release_s) &&
        doc_number(doc, "deadline_s", 1e-9, MAX_TIME_S, &deadline_s));
    transfer->release_s = greater(0, zero_s + transfer->release_s);
    transfer->deadline_s = given_or(zero_s + deadline_s, scenario->horizon_s);
    if (transfer->on_flight_clock && transfer->deadline_s > scenario->horizon_s) {
        TRY(note(&scenario->notes,
                 "transfer \"%s\" is due at %g s, so it is planned for the horizon of %g s",
                 transfer->id, transfer->deadline_s, scenario->horizon_s));
        transfer->deadline_s = scenario->horizon_s;
    }
    if (transfer->deadline_s > scenario->horizon_s)
        return DOC_FAIL(doc, "deadline_s (%g) is past horizon_s (%g)", transfer->deadline_s,
                        scenario->horizon_s);
    if (transfer->release_s >= transfer->deadline_s)
        return DOC_FAIL(doc, "release_s (%g) is not before the deadline (%g)", transfer->release_s,
                        transfer->deadline_s);
    return true;
}

static bool read_production(const Doc *doc, double zero_s, Transfer *transfer) {
    Doc produced = doc_get(doc, "produced_s");
    double span[2];
    transfer->max_age_s = INFINITY;
    if (!produced.value && doc_has(doc, "max_age_s"))
        return DOC_FAIL(doc, "max_age_s goes with produced_s; for data that exists all at once, "
                             "give deadline_s");
    if (!produced.value)
        return true;
    TRY(doc_numbers(&produced, 2, MAX_TIME_S, "[from, to]", span) &&
        doc_number(doc, "max_age_s", 1e-9, MAX_TIME_S, &transfer->max_age_s));
    span[0] += zero_s;
    span[1] += zero_s;
    if (span[0] < 0)
        return DOC_FAIL(&produced, "starts at %g s, before the plan does", span[0]);
    if (span[1] <= span[0])
        return DOC_FAIL(&produced,
                        "must end after it starts, but it is [%g, %g]; for data that "
                        "exists all at once, give release_s",
                        span[0], span[1]);
    if (transfer->deadline_s < span[1])
        return DOC_FAIL(doc, "%s (%g) is before the end of produced_s (%g)",
                        doc_has(doc, "deadline_s") ? "deadline_s"
                                                   : "horizon_s, the default deadline,",
                        transfer->deadline_s, span[1]);
    transfer->produced = true;
    transfer->produced_from_s = span[0];
    transfer->produced_to_s = span[1];
    return true;
}

static bool read_split(const Doc *doc, Transfer *transfer) {
    Options options = {.plan.split = transfer->produced ? SPLIT_STREAM : 1};
    Doc split = doc_get(doc, "split");
    if (split.value)
        TRY(doc_option(&split, GROUP_PLAN, "split", &options));
    transfer->split = options.plan.split;
    return true;
}

static bool read_transfer(Scenario *scenario, const Doc *doc) {
    static const char *const CLOCKS[] = {"scenario", "flight", NULL};
    Transfer transfer = {0};
    int clock = 0;
    Doc id = doc_get(doc, "id");
    TRY(doc_keys(doc, "!id !from !to !size_mbit release_s deadline_s produced_s max_age_s split "
                      "priority clock") &&
        doc_id(&scenario->pool, &id, &transfer.id) && read_ends(scenario, doc, &transfer) &&
        doc_number(doc, "size_mbit", 1e-9, 1e12, &transfer.size_mbit) &&
        doc_number(doc, "priority", -1e9, 1e9, &transfer.priority) &&
        doc_word(doc, "clock", CLOCKS, &clock));
    transfer.on_flight_clock = clock;
    double zero_s = transfer.on_flight_clock ? scenario->sites.at[transfer.from].track.start_s : 0;
    TRY(read_times(scenario, doc, zero_s, &transfer) && read_production(doc, zero_s, &transfer) &&
        read_split(doc, &transfer));
    for (int t = 0; t < scenario->transfers.count; t++)
        if (strcmp(scenario->transfers.at[t].id, transfer.id) == 0)
            return DOC_FAIL(&id, "\"%s\" is used twice", transfer.id);
    return PUSH(&scenario->pool, scenario->transfers, transfer);
}

bool read_transfers(Scenario *scenario, const Doc *list) {
    if (!doc_count(list))
        return DOC_FAIL(list, "needs at least one transfer");
    for (int i = 0; i < doc_count(list); i++) {
        Doc transfer = doc_item(list, i);
        TRY(read_transfer(scenario, &transfer));
    }
    return true;
}
