#include <stdarg.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "bench.h"

double processor_s(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

void require(bool ok, const Error *error) {
    if (ok)
        return;
    fprintf(stderr, "bench: %s\n", error ? error->message : "a run failed");
    exit(1);
}

Options options_from(const char *settings) {
    Options options = options_unset();
    char name[64], value[64];
    Error error;
    for (int used; sscanf(settings, " %63[^=]=%63s%n", name, value, &used) == 2; settings += used)
        require(options_set(&options, GROUP_ANY, name, value, &error), &error);
    return options;
}

skf_scenario *generated(const char *settings) {
    Options options = options_from(settings);
    skf_scenario *scenario = NULL;
    char *json;
    Error error;
    require(!skf_generate(&options, &json, &error) &&
                !skf_scenario_parse(json, NULL, NULL, &scenario, &error),
            &error);
    skf_text_free(json);
    return scenario;
}

void make_ready(const char *settings, Ready *ready) {
    *ready = (Ready){.pool.error = &ready->error, .options = options_from(settings)};
    const Scenario *scenario = generated(settings);
    Slots slots = {0};
    control_start(&ready->control, &ready->options);
    options_complete(&ready->options.plan);
    require(scenario_slots(scenario, NAN, &slots, &ready->error), &ready->error);
    const Links *links =
        links_new(&ready->pool, scenario, &ready->options.plan, slots, &ready->control);
    require(links, &ready->error);
    problem_start(&ready->problem, links, NAN, &ready->error);
    require(problem_add_transfers(&ready->pool, &ready->problem), &ready->error);
}

void load_all_links(Ready *ready) {
    Ints nodes = {0};
    for (int n = 0; n < ready->problem.links->node_count; n++)
        require(PUSH(&ready->pool, nodes, n), &ready->error);
    require(links_prepare(ready->problem.links, &nodes, &nodes), &ready->error);
}

void plan_job(const char *settings, Measured *measured) {
    Options options = options_from(settings);
    skf_plan *plan;
    Error error;
    require(!skf_solve(generated(settings), &options, &plan, &error), &error);
    measured->value = skf_plan_interference_dbm(plan);
    measured->bound = skf_plan_lower_bound_dbm(plan);
}

Measured measure(BenchJob *demand, const char *format, ...) {
    char settings[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(settings, sizeof settings, format, arguments);
    va_end(arguments);
    Measured measured = {.seconds = NAN};
    int ends[2];
    require(pipe(ends) == 0, NULL);
    pid_t child = fork();
    if (child == 0) {
        double start_s = clock_s();
        demand(settings, &measured);
        measured.seconds = given_or(measured.seconds, clock_s() - start_s);
        _exit(write(ends[1], &measured, sizeof measured) != sizeof measured);
    }
    close(ends[1]);
    struct rusage usage;
    require(read(ends[0], &measured, sizeof measured) == sizeof measured &&
                wait4(child, NULL, 0, &usage) == child,
            NULL);
    close(ends[0]);
    measured.peak_mb = (double)usage.ru_maxrss / 1024;
    return measured;
}
