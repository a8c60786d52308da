#include "check/verify.h"
#include "report/exports.h"

static bool is_in_fleet(const Scenario *scenario, const char *id) {
    int site = scenario_find(scenario, id);
    return site >= 0 && site < scenario->node_count;
}

static bool can_be_drawn(const Scenario *scenario, const Piece *piece) {
    TRY(!piece->held_by || is_in_fleet(scenario, piece->held_by));
    for (int k = 0; k < piece->hops.count; k++) {
        const Hop *hop = &piece->hops.at[k];
        TRY(is_in_fleet(scenario, hop->from) && is_in_fleet(scenario, hop->to));
        for (int w = 0; w < hop->windows.count; w++)
            TRY(hop->windows.at[w].start_s <= hop->windows.at[w].end_s);
    }
    return true;
}

bool trace_to_show(const Scenario *scenario, const Plan *plan, Control *control, Text *findings,
                   Trace *trace) {
    *trace = (Trace){0};
    if (verify_plan(scenario, plan, control, findings, trace))
        return true;
    TRY(findings->pool->error->code == SKF_REJECTED && trace->airing_bits && findings->size);
    for (int d = 0; d < plan->deliveries.count; d++)
        for (int p = 0; p < plan->deliveries.at[d].pieces.count; p++)
            TRY(can_be_drawn(scenario, &plan->deliveries.at[d].pieces.at[p]));
    return true;
}
