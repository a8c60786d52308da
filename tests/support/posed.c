#include "posed.h"

#include <stdio.h>

#include "formats/scenario/scenario_file.h"

void pose(Posed *posed, Scenario *scenario, const char *settings) {
    *posed = (Posed){.pool.error = &posed->error, .options = options_of(settings)};
    Slots slots = {0};
    assert_true(pool_defer(&posed->pool, scenario_free, scenario) &&

                scenario_slots(scenario, NAN, &slots, &posed->error));
    options_complete(&posed->options.plan);
    control_start(&posed->control, &posed->options);
    const Links *links =
        links_new(&posed->pool, scenario, &posed->options.plan, slots, &posed->control);
    assert_non_null(links);
    problem_start(&posed->problem, links, NAN, &posed->error);
    assert_true(problem_add_transfers(&posed->pool, &posed->problem));
}

Scenario *generated(const char *settings, ...) {
    char text[256], *json = NULL;
    va_list arguments;
    va_start(arguments, settings);
    vsnprintf(text, sizeof text, settings, arguments);
    va_end(arguments);
    Options options = options_of(text);
    Scenario *scenario = NULL;
    Error error;
    if (skf_generate(&options, &json, &error) ||
        skf_scenario_parse(json, NULL, NULL, &scenario, &error))
        fail_msg("%s", error.message);
    skf_text_free(json);
    return scenario;
}

void toy_simplify(Toy *toy) {
    for (int n = 0; n < toy->nodes; n++) {
        toy->buffer_mbit[n] = INFINITY;
        toy->on_s[n] = floor(toy->on_s[n]);
        toy->off_s[n] = ceil(toy->off_s[n]);
    }
    for (int t = 0; t < toy->transfer_count; t++) {
        toy->transfers[t].release_s = floor(toy->transfers[t].release_s);
        toy->transfers[t].deadline_s = ceil(toy->transfers[t].deadline_s);
    }
}
