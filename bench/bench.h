/* Benchmarks report ratios within one run. They use the library's inner interfaces. */
#ifndef SKF_BENCH_BENCH_H
#define SKF_BENCH_BENCH_H

#include <stdio.h>

#include "core/control.h"
#include "core/units.h"
#include "solve/problem/problem.h"

#define CITY "drones=1000 side_m=5000 towers=100 horizon_s=300 slot_s=0.1"

/* Settings read like "drones=30 split=stream", and go to both the generator and the planner.
 * These exit if the library fails. */
Options options_from(const char *settings);
skf_scenario *generated(const char *settings);
void require(bool ok, const Error *error);

/* The processor time that this process has used. */
double processor_s(void);

typedef struct Measured {
    double seconds, peak_mb;
    double value, bound; /* whatever the job reports */
} Measured;

/* Runs a job in a process of its own, so that its peak memory is its own. */
typedef void BenchJob(const char *settings, Measured *measured);
Measured measure(BenchJob *job, const char *format, ...) PRINTF_LIKE(2);

/* Generates and plans. Reports the interference and its bound. */
BenchJob plan_job;

/* A generated problem with its power table built. */
typedef struct Ready {
    Error error;
    Pool pool;
    Options options;
    Control control;
    Problem problem;
} Ready;

void make_ready(const char *settings, Ready *ready);

/* Computes every gain as well. */
void load_all_links(Ready *ready);

void bench_paper(void);
void bench_fit(void);
void bench_priors(void);
void bench_kernel(void);
void bench_joint(void);
void bench_heuristics(void);
void bench_shared(void);
void bench_single(void);
void bench_city(void);
void bench_fleets(void);
void bench_terrain(void);
void bench_radios(void);
void bench_growth(void);
void bench_threads(void);

#endif
