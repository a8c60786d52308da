#include "study/trial.h"

#include <string.h>

#include "core/random.h"
#include "core/units.h"
#include "formats/scenario/scenario_file.h"
#include "formats/text/escape.h"
#include "planner/planner.h"
#include "report/outcome.h"
#include "scenario/licence.h"
#include "study/generate.h"
#include "study/inputs.h"
#include "study/setting.h"

void trial_header(const Study *study, Text *csv) {
    text_put(csv, "run,seed,");
    for (int p = 0; p < study->parameters.count; p++) {
        put_csv_field(csv, study->parameters.at[p].name);
        text_put(csv, ",");
    }
    text_add(
        csv,
        "method,status,interference_dbm,lower_bound_dbm,objective_value,pieces,hops,%s%sreason\n",
        study->simulate_runs ? "delivered_fraction,exceed_fraction," : "",
        study->timing ? "solve_s," : "");
}

/* A drawn value depends only on the seed and the parameter's name, so all methods meet the same. */
static Digits draw_value(const Parameter *parameter, double seed) {
    Random random = random_start((uint64_t)seed, hash_text(0, parameter->name));
    if (option_is_whole(parameter->name))
        return digits_exact(floor(random_between(&random, parameter->low, parameter->high + 1)));
    double value = random_between(&random, parameter->low, parameter->high);
    return parameter->high - parameter->low > 0.01
               ? digits_exact(clamp(round(value * 1e6) / 1e6, parameter->low, parameter->high))
               : digits_exact(value);
}

static void put_value(Text *row, const char *value) {
    double number;
    if (parse_number(value, &number))
        text_put(row, value);
    else
        put_csv_field(row, value);
    text_put(row, ",");
}

/* Fills in the run's options and each parameter's value, and starts the row with them. */
static bool choose_values(const Study *study, int run, Options *options, const char **values,
                          Text *row) {
    const Method *method = &study->methods.at[run % study->methods.count];
    int point = run / study->methods.count / study->seeds.count,
        points = study->runs / study->methods.count / study->seeds.count;
    options->seed = study->seeds.at[run / study->methods.count % study->seeds.count];
    text_add(row, "%d,%.0f,", run, options->seed);
    for (int p = 0; p < study->parameters.count; p++) {
        const Parameter *parameter = &study->parameters.at[p];
        Digits drawn = draw_value(parameter, options->seed), own = {""};
        points /= imax(1, parameter->values.count);
        const char *value = parameter->values.count
                                ? parameter->values.at[point / points % parameter->values.count]
                                : drawn.text;
        if (!parameter->place)
            own = option_text(&method->options, parameter->name);
        TRY(values[p] = pool_string(row->pool, *own.text ? own.text : value));
        if (!parameter->place)
            TRY(options_set(options, GROUP_ANY, parameter->name, values[p], row->pool->error));
        put_value(row, values[p]);
    }
    put_csv_field(row, method->label);
    options_overlay(&options->plan, &method->options.plan);
    return true;
}

/* Rewrites the scenario's text with the seed, and the parameters that name a place in it. */
static bool apply_settings(const Study *study, const char *const *values, double seed, Text *json) {
    SCRATCH(scratch, json->pool->error);
    Doc root;
    TRY(doc_parse(&scratch, study->scenario ? study->scenario_text : json->at, &root));
    for (int p = 0; p < study->parameters.count; p++) {
        const Parameter *parameter = &study->parameters.at[p];
        if (parameter->place &&
            !setting_apply(root.value, parameter->place, values[p], scratch.error))
            return FAILED_AT(scratch.error, "parameters.%s", parameter->name);
    }
    json_real_set(json_object_get(json_object_get(root.value, "radio_map"), "seed"), seed);
    json->size = 0;
    return put_json(json, root.value);
}

static Scenario *make_scenario(Pool *pool, const Study *study, const Options *options,
                               const char *const *values) {
    Text json = {.pool = pool};
    if (!study->scenario && !generate_scenario(options, &json))
        return NULL;
    if ((study->scenario || study->has_places) &&
        !apply_settings(study, values, options->seed, &json))
        return NULL;
    const char *name = study->scenario ? study->scenario : "the generated scenario";
    Scenario *scenario = scenario_parse(json.at, name, study->folder, pool->error);
    return scenario && pool_defer(pool, scenario_free, scenario) ? scenario : NULL;
}

static void put_figure(Text *row, double value) {
    text_add(row, ",%s", isnan(value) ? "" : digits_rounded(value, 6).text);
}

static bool put_simulation(const Study *study, const Scenario *scenario, const Plan *plan,
                           const Options *options, Text *row) {
    SCRATCH(scratch, row->pool->error);
    Estimate delivered = {NAN}, exceeded = {NAN};
    if (plan && plan_exists(plan)) {
        Simulation simulation = {.runs = study->simulate_runs,
                                 .steps_per_slot = SIMULATION_STEPS,
                                 .seed = (uint64_t)options->seed};
        Control control;
        Trace trace;
        control_start(&control, options);
        TRY((scenario = scenario_under_limit(&scratch, scenario, plan->options.limit_dbm)) &&
            trace_plan(&scratch, scenario, plan, &control, &trace) &&
            simulate(&scratch, scenario, plan, &trace, &control, &simulation) &&
            outcome_means(plan, &simulation, &delivered, &exceeded, scratch.error));
    }
    put_figure(row, delivered.value);
    put_figure(row, exceeded.value);
    return true;
}

/* NULL with SKF_REJECTED or SKF_BAD_INPUT if only this run is lost. */
static Plan *run_function(const Study *study, const Method *method, const Options *given,
                          Request request, Error *error) {
    Plan *draft = NULL;
    double started_s = clock_s();
    *error = (Error){SKF_OK, "it gave no plan"};
    skf_code code = given->on_method(given->method_user, method->label, request.scenario->json,
                                     study->folder, &draft, error);
    error->code = code ? code : SKF_REJECTED;
    request.draft = draft;
    Plan *plan = !code && draft ? planner_run(&request, error) : NULL;
    plan_free(draft);
    if (plan)
        plan->solve_s = clock_s() - started_s;
    return plan;
}

bool trial_run(const Study *study, int run, const Options *given, Control *control, Text *row) {
    Error *error = row->pool->error;
    SCRATCH(scratch, error);
    const Method *method = &study->methods.at[run % study->methods.count];
    Options options = options_unset();
    control_nest(control, &options);
    const char **values;
    TRY(ALLOC(&scratch, values, study->parameters.count) &&
        choose_values(study, run, &options, values, row));
    const Scenario *scenario = make_scenario(&scratch, study, &options, values);
    if (!scenario)
        return FAILED_AT(error, "%s: run %d", study->name, run);
    Notes notes = {.pool = &scratch};
    Request request = {.scenario = scenario, .options = &options, .notes = &notes, .brief = true};
    Plan *plan = method->is_function ? run_function(study, method, given, request, error)
                                     : planner_run(&request, error);
    if (plan)
        TRY(pool_defer(&scratch, plan_free, plan));
    else if (error->code == SKF_BAD_INPUT || (method->is_function && error->code == SKF_REJECTED))
        error->message[strcspn(error->message, "\r\n")] = '\0'; /* a row is one line */
    else
        return false;
    if (control_cancelled(control))
        return FAIL(error, SKF_STOPPED, "stopped on request");

    int pieces = 0;
    bool found = plan && plan_exists(plan);
    for (int d = 0; found && d < plan->deliveries.count; d++)
        pieces += plan->deliveries.at[d].pieces.count;
    const char *lost = method->is_function ? "failed" : "refused";
    text_add(row, ",%s", plan ? STATUS_NAMES[plan->status] : lost);
    put_figure(row, found ? plan->interference_dbm : NAN);
    put_figure(row, found ? plan->lower_bound_dbm : NAN);
    put_figure(row, found ? plan->objective_value : NAN);
    put_figure(row, found ? (double)pieces : NAN);
    put_figure(row, found ? (double)plan->hop_count : NAN);
    if (study->simulate_runs)
        TRY(put_simulation(study, scenario, plan, &options, row));
    if (study->timing)
        put_figure(row, plan ? plan->solve_s : NAN);
    text_put(row, ",");
    put_csv_field(row, !plan ? error->message : plan->reason ? plan->reason : "");
    text_put(row, "\n");
    return text_done(row);
}
