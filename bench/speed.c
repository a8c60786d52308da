/* One transfer: against the paper's method, without pruning, as sizes grow, and on two threads. */
#include <stdlib.h>
#include <unistd.h>

#include "bench.h"
#include "plan/plan.h"
#include "solve/exclusive/solve.h"

#define LEAST_TIMED_S 0.05

static double solve_once(Ready *ready) {
    SCRATCH(scratch, &ready->error);
    Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
    require(solve(&ready->problem, ready->options.plan.method, &answer), &ready->error);
    return level_to_dbm(answer.value);
}

static void tables_ready_job(const char *settings, Measured *measured) {
    Ready ready;
    make_ready(settings, &ready);
    load_all_links(&ready);
    int rounds = 0;
    double start_s = clock_s();
    for (; clock_s() - start_s < LEAST_TIMED_S; rounds++)
        measured->value = solve_once(&ready);
    measured->seconds = (clock_s() - start_s) / rounds;
}

static void tables_counted_job(const char *settings, Measured *measured) {
    Options options = options_from(settings);
    skf_plan *plan;
    Error error;
    require(!skf_solve(generated(settings), &options, &plan, &error), &error);
    measured->seconds = plan->solve_s;
}

void bench_single(void) {
    static const struct { int nodes, draws; } SIZES[] = {{7, 30}, {100, 5}};
    puts("tables   nodes  auto (ms)  paper (ms)  ratio");
    for (int counted = 0; counted < 2; counted++) {
        for (int i = 0; i < COUNT_OF(SIZES); i++) {
            double ms[2] = {0};
            for (int seed = 1; seed <= SIZES[i].draws; seed++)
                for (int m = 0; m < 2; m++)
                    ms[m] += 1e3 / SIZES[i].draws *
                             measure(counted ? tables_counted_job : tables_ready_job,
                                     "seed=%d threads=1 drones=%d method=%s", seed,
                                     SIZES[i].nodes - 2, m ? "paper" : "auto")
                                 .seconds;
            printf("%-8s %5d %10.3f %11.3f %6.1f\n", counted ? "counted" : "ready", SIZES[i].nodes,
                   ms[0], ms[1], ms[1] / ms[0]);
        }
    }
}

static void search_job(const char *settings, bool unpruned, Measured *measured) {
    Ready ready;
    make_ready(settings, &ready);
    ready.problem.unpruned = unpruned;
    measured->value = solve_once(&ready);
}

static void pruned_job(const char *settings, Measured *measured) {
    search_job(settings, false, measured);
}

static void unpruned_job(const char *settings, Measured *measured) {
    search_job(settings, true, measured);
}

static void print_run(const char *name, Measured run) {
    printf("%-22s %7.2f s %5.0f MB %10.4f dBm\n", name, run.seconds, run.peak_mb, run.value);
}

void bench_city(void) {
    Measured pruned = measure(pruned_job, CITY " threads=2"),
             whole = measure(unpruned_job, CITY " threads=2");
    print_run("pruned", pruned);
    print_run("every link scanned", whole);
    require(fabs(pruned.value - whole.value) < 1e-3, NULL);
    printf("pruning: %.1f times faster\n", whole.seconds / pruned.seconds);
}

/* Time is summed over a few fleets, and memory is the largest. */
static Measured over_seeds(const char *settings) {
    Measured total = {0};
    for (int seed = 1; seed <= 3; seed++) {
        Measured run = measure(plan_job, "%s seed=%d", settings, seed);
        total.seconds += run.seconds;
        total.peak_mb = greater(total.peak_mb, run.peak_mb);
    }
    return total;
}

static void print_growth(const char *name, const char *small, const char *large) {
    Measured a = over_seeds(small), b = over_seeds(large);
    printf("%-28s time x %.1f, memory x %.1f\n", name, b.seconds / a.seconds,
           b.peak_mb / a.peak_mb);
}

void bench_growth(void) {
    print_growth("300 -> 3,000 slots", CITY " threads=1 slot_s=1", CITY " threads=1");
    print_growth("100 -> 1,000 drones", CITY " threads=1 drones=100 side_m=1581",
                 CITY " threads=1");
    print_growth("and 10 -> 100 towers", CITY " threads=1 drones=100 side_m=1581 towers=10",
                 CITY " threads=1");
}

static void sweep_job(const char *settings, Measured *measured) {
    char path[] = "/tmp/skyferry-bench-XXXXXX", *csv;
    Options options = options_from(settings);
    Error error;
    require(close(mkstemp(path)) == 0, NULL);
    bool ok =
        !skf_text_save("{\"skyferry\": 1, \"methods\": [\"auto\", \"paper\"], \"seeds\": 1500}",
                       path, &error) &&
        !skf_sweep(path, NULL, &options, &csv, &error);
    unlink(path);
    require(ok, &error);
}

void bench_threads(void) {
    printf("1,000 drones: two threads are %.2f times as fast as one\n",
           over_seeds(CITY " threads=1").seconds / over_seeds(CITY " threads=2").seconds);
    printf("a sweep:      two threads are %.2f times as fast as one\n",
           measure(sweep_job, "threads=1").seconds / measure(sweep_job, "threads=2").seconds);
}
