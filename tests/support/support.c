#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "planner/planner.h"

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line) {
    if (value >= low && value <= high)
        return;
    print_error("%s is %.12g, not in [%.12g, %.12g]\n", what, value, low, high);
    _fail(file, line);
}

Scenario *scenario_of(const char *format, ...) {
    static char json[1 << 16];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(json, sizeof json, format, arguments);
    va_end(arguments);
    for (char *quote = json; (quote = strchr(quote, '\''));)
        *quote = '"';
    Scenario *scenario;
    Error error;
    if (skf_scenario_parse(json, NULL, NULL, &scenario, &error))
        fail_msg("%s", error.message);
    return scenario;
}

Options options_of(const char *settings) {
    Options options = options_unset();
    char name[64], value[64];
    Error error;
    for (int used; sscanf(settings, " %63[^=]=%63s%n", name, value, &used) == 2; settings += used)
        if (skf_options_set(&options, name, value, &error))
            fail_msg("%s", error.message);
    return options;
}

int trials(int usual) {
    const char *factor = getenv("SKYFERRY_TRIALS");
    return (int)ceil(usual * (factor ? strtod(factor, NULL) : 1));
}

void check_through_file(const Scenario *scenario, const Plan *plan) {
    Plan *reread = NULL;
    Error error;
    char *json = NULL;
    if (skf_plan_json(plan, &json, &error) || skf_plan_parse(json, &reread, &error) ||
        (plan_exists(plan) && skf_verify(scenario, reread, NULL, NULL, &error)))
        fail_msg("%s", error.message);
    skf_text_free(json);
    skf_plan_free(reread);
}

__attribute__((format(printf, 3, 0))) static Plan *
solve_and_check(const Scenario *scenario, bool brief, const char *format, va_list arguments) {
    char settings[256];
    vsnprintf(settings, sizeof settings, format, arguments);
    Options options = options_of(settings);
    Error error;
    SCRATCH(scratch, &error);
    Notes notes = {.pool = &scratch};
    Plan *plan = planner_run(&(Request){scenario, &options, &notes, .brief = brief}, &error);
    if (!plan)
        fail_msg("%s: %s", settings, error.message);
    assert_ok(plan);
    plan->pool.error = NULL;
    check_through_file(scenario, plan);
    return plan;
}

Plan *plan_of(const Scenario *scenario, const char *settings, ...) {
    va_list arguments;
    va_start(arguments, settings);
    Plan *plan = solve_and_check(scenario, false, settings, arguments);
    va_end(arguments);
    return plan;
}

Plan *brief_plan_of(const Scenario *scenario, const char *settings, ...) {
    va_list arguments;
    va_start(arguments, settings);
    Plan *plan = solve_and_check(scenario, true, settings, arguments);
    va_end(arguments);
    return plan;
}

double dbm_of(const Scenario *scenario, const char *settings, ...) {
    va_list arguments;
    va_start(arguments, settings);
    Plan *plan = solve_and_check(scenario, true, settings, arguments);
    va_end(arguments);
    double dbm = plan_exists(plan) ? plan->interference_dbm : INFINITY;
    skf_plan_free(plan);
    return dbm;
}
