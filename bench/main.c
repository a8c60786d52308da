#include <string.h>

#include "bench.h"

static const struct {
    const char *name;
    void (*run)(void);
} SECTIONS[] = {{"kernel", bench_kernel},         {"joint", bench_joint},
                {"paper", bench_paper},           {"fit", bench_fit},
                {"single", bench_single},         {"city", bench_city},
                {"terrain", bench_terrain},       {"radios", bench_radios},
                {"growth", bench_growth},         {"threads", bench_threads},
                {"fleets", bench_fleets},         {"shared", bench_shared},
                {"heuristics", bench_heuristics}, {"priors", bench_priors}};

/* Runs the sections that are named, or all. */
int main(int count, char **names) {
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (int s = 0; s < COUNT_OF(SECTIONS); s++) {
        bool wanted = count == 1;
        for (int i = 1; i < count; i++)
            wanted |= strcmp(names[i], SECTIONS[s].name) == 0;
        if (!wanted)
            continue;
        printf("\n== %s\n", SECTIONS[s].name);
        SECTIONS[s].run();
    }
    return 0;
}
