#include "api/call.h"
#include "formats/plan/plan_file.h"
#include "formats/scenario/edited.h"
#include "planner/planner.h"
#include "report/schedule_rows.h"

static bool give_plan(Plan *plan, skf_plan **result) {
    TRY(plan);
    plan->pool.error = NULL;
    *result = plan;
    return true;
}

static bool run_planner(Call *call, const Request *request, skf_plan **result) {
    Plan *plan = planner_run(request, &call->error);
    if (plan && note_linux_powers(request->scenario, plan, &call->notes))
        return give_plan(plan, result);
    plan_free(plan);
    return false;
}

skf_code skf_solve(const skf_scenario *scenario, const skf_options *options, skf_plan **plan,
                   skf_error *error) {
    Call call;
    Request request = {.scenario = scenario, .options = &call.options, .notes = &call.notes};
    CLEAR_RESULT(plan);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && plan, "scenario, plan") &&
                               run_planner(&call, &request, plan));
}

static bool run_late(Call *call, Request *request, const char *const *late, size_t late_count) {
    TRY(ASSIGN(&call->pool, request->late, request->previous->history.late));
    for (size_t i = 0; i < late_count; i++)
        TRY(late_nodes_add(&call->pool, request->scenario, late[i], &request->late));
    request->scenario = scenario_running_late(&call->pool, request->scenario, &request->late);
    return request->scenario != NULL;
}

skf_code skf_replan_as_flown(const skf_scenario *scenario, const skf_plan *previous, double at_s,
                             const char *const *lost, size_t lost_count, const char *const *late,
                             size_t late_count, const char *const *sent, size_t sent_count,
                             const skf_options *options, skf_plan **plan, skf_error *error) {
    Call call;
    Request request = {scenario,
                       &call.options,
                       &call.notes,
                       .previous = previous,
                       .at_s = at_s,
                       .lost = lost,
                       .lost_count = (int)lost_count,
                       .sent = sent,
                       .sent_count = (int)sent_count};
    bool has_names =
        all_named(lost, lost_count) && all_named(late, late_count) && all_named(sent, sent_count);
    CLEAR_RESULT(plan);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && previous && plan && has_names,
                                          "scenario, previous, plan, the lost ids, the lists") &&
                               run_late(&call, &request, late, late_count) &&
                               run_planner(&call, &request, plan));
}

skf_code skf_replan(const skf_scenario *scenario, const skf_plan *previous, double at_s,
                    const char *const *lost, size_t lost_count, const skf_options *options,
                    skf_plan **plan, skf_error *error) {
    return skf_replan_as_flown(scenario, previous, at_s, lost, lost_count, NULL, 0, NULL, 0,
                               options, plan, error);
}

skf_code skf_evaluate(const skf_scenario *scenario, const skf_plan *draft,
                      const skf_options *options, skf_plan **plan, skf_error *error) {
    Call call;
    Request request = {scenario, &call.options, &call.notes, .draft = draft};
    CLEAR_RESULT(plan);
    return call_end(&call,
                    call_begin(&call, options, error) &&
                        call_needs(&call, scenario && draft && plan, "scenario, draft, plan") &&
                        (request.scenario =
                             scenario_running_late(&call.pool, scenario, &draft->history.late)) &&
                        run_planner(&call, &request, plan));
}

skf_code skf_draft_read(const char *path, skf_plan **draft, skf_error *error) {
    Call call;
    CLEAR_RESULT(draft);
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, path && draft, "path, draft") &&
                               give_plan(draft_read(path, &call.error), draft));
}

skf_code skf_draft_parse(const char *json, skf_plan **draft, skf_error *error) {
    Call call;
    CLEAR_RESULT(draft);
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, json && draft, "json, draft") &&
                               give_plan(draft_parse(json, &call.error), draft));
}

skf_code skf_plan_read(const char *path, skf_plan **plan, skf_error *error) {
    Call call;
    CLEAR_RESULT(plan);
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, path && plan, "path, plan") &&
                               give_plan(plan_read(path, &call.error), plan));
}

skf_code skf_plan_parse(const char *json, skf_plan **plan, skf_error *error) {
    Call call;
    CLEAR_RESULT(plan);
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, json && plan, "json, plan") &&
                               give_plan(plan_parse(json, &call.error), plan));
}

skf_code skf_plan_json(const skf_plan *plan, char **json, skf_error *error) {
    Call call;
    CLEAR_RESULT(json);
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, plan && json, "plan, json") &&
                               plan_write(plan, &call.text) && call_give_text(&call, json));
}

void skf_plan_free(skf_plan *plan) {
    plan_free(plan);
}

skf_status skf_plan_status(const skf_plan *plan) {
    return plan ? plan->status : SKF_UNKNOWN;
}

double skf_plan_interference_dbm(const skf_plan *plan) {
    return plan ? plan->interference_dbm : NAN;
}

double skf_plan_lower_bound_dbm(const skf_plan *plan) {
    return plan ? plan->lower_bound_dbm : NAN;
}

const skf_window *skf_plan_window(const skf_plan *plan, size_t index) {
    return plan && index < (size_t)plan->airings.count ? &plan->airings.at[index].window : NULL;
}
