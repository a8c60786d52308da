#include <skyferry.h>
#include <stdio.h>

int main(int argc, char **argv) {
    skf_error error = {SKF_BAD_INPUT, "give a scenario file"};
    skf_options *options = skf_options_new();
    skf_scenario *scenario = NULL;
    skf_plan *plan = NULL;
    int failed = argc != 2 || skf_options_set(options, "power", "scheduled", &error) ||
                 skf_scenario_read(argv[1], options, &scenario, &error) ||
                 skf_solve(scenario, options, &plan, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    const skf_window *window;
    for (size_t i = 0; !failed && (window = skf_plan_window(plan, i)); i++)
        printf("%s -> %s from %.1f s\n", window->from, window->to, window->start_s);
    skf_plan_free(plan);
    skf_scenario_free(scenario);
    skf_options_free(options);
    return failed;
}
