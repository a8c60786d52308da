#include <stdio.h>

#include "bench.h"
#include "solve/exclusive/solve.h"

static const struct {
    const char *name;
    int off;
} SEARCHES[] = {{"nothing", 0},
                {"negotiation", NEGOTIATION},
                {"annealing", ANNEALING},
                {"multistart", MULTISTART}};

typedef struct Totals {
    double dbm, seconds;
} Totals;

static void add_solve(const char *settings, int off, Totals *totals) {
    Ready ready;
    make_ready(settings, &ready);
    ready.problem.switched_off = off;
    Answer answer = answer_start(&ready.pool, OBJECTIVE_INTERFERENCE);
    double started_s = processor_s();
    require(solve(&ready.problem, METHOD_AUTO, &answer), &ready.error);
    totals->seconds += processor_s() - started_s;
    totals->dbm += level_to_dbm(answer.value);
    pool_clear(&ready.pool);
}

/* What each search over whole pieces gains, and what it costs. */
void bench_heuristics(void) {
    static const struct {
        int transfers, drones, draws;
    } SIZES[] = {{3, 5, 20}, {9, 5, 20}, {40, 15, 4}};
    puts("transfers  without       mean dB worse   time");
    for (int s = 0; s < COUNT_OF(SIZES); s++) {
        Totals totals[COUNT_OF(SEARCHES)] = {{0}};
        for (int seed = 1; seed <= SIZES[s].draws; seed++) {
            char settings[100];
            snprintf(settings, sizeof settings, "seed=%d transfers=%d drones=%d slot_s=0.4", seed,
                     SIZES[s].transfers, SIZES[s].drones);
            for (int i = 0; i < COUNT_OF(SEARCHES); i++)
                add_solve(settings, SEARCHES[i].off, &totals[i]);
        }
        for (int i = 1; i < COUNT_OF(SEARCHES); i++)
            printf("%9d  %-12s %14.3f %5.2fx\n", SIZES[s].transfers, SEARCHES[i].name,
                   (totals[i].dbm - totals[0].dbm) / SIZES[s].draws,
                   totals[i].seconds / totals[0].seconds);
    }
}
