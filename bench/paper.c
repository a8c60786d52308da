/* The paper's algorithms: the cost of one iteration as each size doubles. */
#include "bench.h"
#include "solve/paper/algorithms.h"

enum { DRAWS = 4 };

static void iteration_job(const char *settings, Measured *measured) {
    Ready ready;
    Packages all;
    Doubles levels = {0};
    make_ready(settings, &ready);
    load_all_links(&ready);
    require(packages_start(&ready.pool, &ready.problem, &all), &ready.error);
    double start_s = clock_s();
    require(all.count == 1 ? algorithm_2(all.at, &ready.pool, &levels)
                           : algorithm_4(&all, &ready.pool, &levels),
            &ready.error);
    measured->seconds = (clock_s() - start_s) / levels.count;
    measured->value = levels.count;
}

typedef struct Size {
    int nodes, slots, transfers;
} Size;

/* The paper's Sections III-D2 and IV-D2 state M^3 Z + M^2 T Z + (Z T)^2.38 log(Z T), without
 * constants. A sum grows no faster than its fastest term. */
static double stated_growth(Size a, Size b) {
    double nodes = (double)b.nodes / a.nodes, slots = (double)b.slots / a.slots,
           transfers = (double)b.transfers / a.transfers;
    double graph = square(nodes) * greater(nodes, slots) * transfers;
    double lp =
        pow(transfers * slots, 2.38) * log(b.transfers * b.slots) / log(a.transfers * a.slots);
    return a.transfers > 1 ? greater(graph, lp) : graph;
}

static double iteration_s(Size size, double *iterations) {
    double seconds = 0;
    int ground = 2 * (int)ceil(sqrt(size.transfers));
    for (int seed = 1; seed <= DRAWS; seed++) {
        Measured run = measure(iteration_job,
                               "seed=%d threads=1 size_mbit=5 drones=%d transfers=%d slot_s=%.17g",
                               seed, size.nodes - ground, size.transfers, 20.0 / size.slots);
        seconds += run.seconds;
        *iterations += run.value / DRAWS;
    }
    return seconds;
}

void bench_paper(void) {
    static const Size STEPS[][2] = {{{16, 200, 1}, {32, 200, 1}},
                                    {{16, 2000, 1}, {16, 4000, 1}},
                                    {{14, 200, 4}, {14, 200, 8}},
                                    {{14, 200, 4}, {14, 400, 4}}};
    puts("algorithm  nodes, slots, transfers    growth per iteration  stated  iterations");
    for (int i = 0; i < COUNT_OF(STEPS); i++) {
        Size a = STEPS[i][0], b = STEPS[i][1];
        double first = 0, second = 0, growth = iteration_s(b, &second) / iteration_s(a, &first);
        printf("%9d  %2d, %4d, %d -> %2d, %4d, %d %18.2f %9.2f  %.0f -> %.0f\n",
               a.transfers > 1 ? 4 : 2, a.nodes, a.slots, a.transfers, b.nodes, b.slots,
               b.transfers, growth, stated_growth(a, b), first, second);
    }
}
