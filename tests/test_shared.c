/* Shared plans against exhaustive search, and the sums of fading signals against closed forms. */
#include <gsl/gsl_cdf.h>
#include <stdio.h>
#include <string.h>

#include "check/sums.h"
#include "link/shared/sum_quantile.h"
#include "solve/lp/simplex.h"
#include "support.h"

/* Transfer k goes from node 2k to node 2k + 1. The last node may relay, and the towers follow. */
enum { PAIRS = 3, RELAY = 2 * PAIRS, NODES, TOWERS = 2, SITES = NODES + TOWERS };
enum { LINKS = 3 * PAIRS, STEPS = 8, HALVES = 2 };
#define TOP_DBM 0.0
#define STEP_DB 3.0
#define NOISE_DBM (-100.0)
#define HALF_S 5.0 /* the first transfer is due after one half of the horizon */

typedef struct Tiny {
    double x[SITES], y[SITES], mbit[PAIRS];
    bool relays;
} Tiny;

static Tiny draw_tiny(int seed, bool relays) {
    Random random = random_start(seed, 0);
    Tiny tiny = {.relays = relays};
    for (int s = 0; s < SITES; s++) {
        bool sink = s < RELAY && s % 2;
        tiny.x[s] = round(sink ? tiny.x[s - 1] + random_between(&random, 60, 200)
                               : random_between(&random, 0, 900));
        tiny.y[s] = round(sink ? tiny.y[s - 1] : random_between(&random, 0, 900));
    }
    for (int k = 0; k < PAIRS; k++)
        tiny.mbit[k] = round(random_between(&random, 2, 6));
    return tiny;
}

static Scenario *tiny_scenario(const Tiny *tiny) {
    char sites[SITES][96];
    for (int s = 0; s < SITES; s++)
        snprintf(sites[s], sizeof sites[s], "{'id':'n%d','position':[%g,%g,30]%s}", s, tiny->x[s],
                 tiny->y[s], s < NODES && !(s == RELAY && tiny->relays) ? ",'relay':false" : "");
    return scenario_of(
        "{'skyferry':1,'horizon_s':%g,'slot_s':%g,'radio':{'carrier_ghz':3,'bandwidth_mhz':1,"
        "'noise_dbm':%g,'max_power_dbm':%g,'min_power_dbm':%g,'power_step_db':%g},"
        "'radio_map':{'type':'model','model':'free-space','kappa_air':1e12,'kappa_los':1e12},"
        "'nodes':[%s,%s,%s,%s,%s,%s,%s],'protected':[%s,%s],'transfers':["
        "{'id':'a','from':'n0','to':'n1','size_mbit':%g,'deadline_s':%g},"
        "{'id':'b','from':'n2','to':'n3','size_mbit':%g},"
        "{'id':'c','from':'n4','to':'n5','size_mbit':%g}]}",
        HALVES * HALF_S, HALF_S, NOISE_DBM, TOP_DBM, TOP_DBM - (STEPS - 1) * STEP_DB, STEP_DB,
        sites[0], sites[1], sites[2], sites[3], sites[4], sites[5], sites[6], sites[7], sites[8],
        tiny->mbit[0], HALF_S, tiny->mbit[1], tiny->mbit[2]);
}

static double gain(const Tiny *tiny, int a, int b) {
    double distance_m = hypot(tiny->x[a] - tiny->x[b], tiny->y[a] - tiny->y[b]);
    return square(299792458 / 3e9 / (4 * M_PI * distance_m));
}

/* Each transfer has three links: direct, to the relay, and from it. */
static int sender(int link) {
    return link % 3 == 2 ? RELAY : link / 3 * 2;
}

static int receiver(int link) {
    return link % 3 == 1 ? RELAY : link / 3 * 2 + 1;
}

/* The rows: each half's airtime, each transfer's delivery, and what the relay holds after each
 * half. The columns: the scale, and every set of links with every choice of steps, in each half. */
enum { DELIVERY = HALVES, HELD = DELIVERY + PAIRS, ROWS = HELD + PAIRS * HALVES };
enum { MOST_COLUMNS = 12000, MOST_ENTRIES = MOST_COLUMNS * ROWS };

typedef struct Enumeration {
    const Tiny *tiny;
    double limit_mw, power_mw[LINKS];
    int columns, starts[MOST_COLUMNS + 1], rows[MOST_ENTRIES];
    double values[MOST_ENTRIES];
} Enumeration;

static void add_column(Enumeration *all, const double *dense) {
    int entry = all->starts[all->columns];
    for (int row = 0; row < ROWS; row++) {
        all->rows[entry] = row;
        all->values[entry] = dense[row];
        entry += dense[row] != 0;
    }
    assert_true(all->columns + 1 < MOST_COLUMNS);
    all->starts[++all->columns] = entry;
}

static double heard_mw(const Enumeration *all, int site, int but_link) {
    double mw = 0;
    for (int link = 0; link < LINKS; link++)
        if (link != but_link && all->power_mw[link] > 0)
            mw += all->power_mw[link] * gain(all->tiny, sender(link), site);
    return mw;
}

static void add_set(Enumeration *all, int half) {
    double dense[ROWS] = {0};
    dense[half] = 1;
    for (int link = half ? 3 : 0; link < LINKS; link++) {
        if (all->power_mw[link] == 0)
            continue;
        double mbps = log2(1 + all->power_mw[link] * gain(all->tiny, sender(link), receiver(link)) /
                                   (from_db(NOISE_DBM) + heard_mw(all, receiver(link), link)));
        if (receiver(link) != RELAY)
            dense[DELIVERY + link / 3] -= mbps;
        for (int later = half; later < HALVES && link % 3; later++)
            dense[HELD + link / 3 * HALVES + later] += sender(link) == RELAY ? mbps : -mbps;
    }
    add_column(all, dense);
}

static void enumerate(Enumeration *all, int link, unsigned busy) {
    for (int tower = NODES; tower < SITES; tower++)
        if (heard_mw(all, tower, -1) > all->limit_mw)
            return;
    if (link == LINKS) {
        for (int half = 0; half < HALVES; half++)
            add_set(all, half);
        return;
    }
    enumerate(all, link + 1, busy);
    unsigned ends = 1U << sender(link) | 1U << receiver(link);
    for (int step = 0; step < STEPS && !(busy & ends) && (all->tiny->relays || link % 3 == 0);
         step++) {
        all->power_mw[link] = from_db(TOP_DBM - step * STEP_DB);
        enumerate(all, link + 1, busy | ends);
    }
    all->power_mw[link] = 0;
}

static bool never(void *context) {
    return false;
}

static double most_scale(const Tiny *tiny, double limit_dbm) {
    static Enumeration all;
    static double costs[MOST_COLUMNS] = {-1}, x[MOST_COLUMNS];
    static bool column_basic[MOST_COLUMNS];
    double scale[ROWS] = {0}, limits[ROWS] = {HALF_S, HALF_S}, duals[ROWS];
    bool row_basic[ROWS];
    all.tiny = tiny;
    all.limit_mw = from_db(limit_dbm);
    all.columns = 0;
    memcpy(&scale[DELIVERY], tiny->mbit, sizeof tiny->mbit);
    add_column(&all, scale);
    enumerate(&all, 0, 0);
    memset(column_basic, false, sizeof column_basic);
    memset(row_basic, true, sizeof row_basic);
    Tableau lp = {.rows = ROWS,
                  .columns = all.columns,
                  .starts = all.starts,
                  .row_of = all.rows,
                  .values = all.values,
                  .limits = limits,
                  .costs = costs,
                  .row_basic = row_basic,
                  .column_basic = column_basic,
                  .x = x,
                  .duals = duals,
                  .stop = never};
    void *solver = simplex_new();
    assert_true(solver && simplex_solve(solver, &lp) && lp.solved);
    simplex_free(solver);
    return x[0];
}

static double optimum_dbm(const Tiny *tiny) {
    double fails_dbm = -130, works_dbm = -50;
    if (most_scale(tiny, works_dbm) < 1)
        return INFINITY;
    while (works_dbm - fails_dbm > 0.002) {
        double middle_dbm = (fails_dbm + works_dbm) / 2;
        *(most_scale(tiny, middle_dbm) >= 1 ? &works_dbm : &fails_dbm) = middle_dbm;
    }
    return works_dbm;
}

/* Streams may use the relay. Whole transfers go directly, so the same program is exact for them. */
static void tiny_plans_are_near_exhaustive_search(void **state) {
    int cases = 0, near = 0, better_for_sharing = 0;
    for (int seed = 0; seed < imax(20, trials(20)); seed++) {
        Tiny tiny = draw_tiny(seed, seed % 2);
        double best_dbm = optimum_dbm(&tiny);
        if (isinf(best_dbm))
            continue;
        Scenario *scenario = tiny_scenario(&tiny);
        const char *split = tiny.relays ? "stream" : "1";
        Plan *plan = plan_of(scenario, "access=shared split=%s", split);
        assert_true(plan_exists(plan));
        assert_between(best_dbm, plan->lower_bound_dbm, plan->interference_dbm + 0.003);
        cases++;
        near += plan->interference_dbm < best_dbm + 0.2;
        better_for_sharing += best_dbm < dbm_of(scenario, "split=%s", split) - 0.2;
        skf_plan_free(plan);
        skf_scenario_free(scenario);
    }
    print_message("%d of %d within 0.2 dB; sharing pays in %d\n", near, cases, better_for_sharing);
    assert_true(cases >= trials(10) && better_for_sharing >= cases / 3);
    assert_true(near >= 0.9 * cases);
}

/* Equal Gamma laws add up to a Gamma law. */
static void sums_follow_the_gamma_law(void **state) {
    enum { MOST = 40 };
    static const double KAPPAS[] = {0.5, 1, 10, 1000}, CHANCES[] = {0.3, 0.01, 1e-4};
    static const int COUNTS[] = {1, 2, 6, MOST};
    Error error;
    SCRATCH(pool, &error);
    FadingCache *laws = fading_caches(&pool, 1);
    for (int i = 0; i < COUNT_OF(KAPPAS) * COUNT_OF(CHANCES) * COUNT_OF(COUNTS); i++) {
        double kappa = KAPPAS[i % 4], chance = CHANCES[i / 4 % 3];
        int count = COUNTS[i / 12];
        Interferer arrivals[MOST];
        Summand summands[MOST];
        for (int s = 0; s < count; s++) {
            arrivals[s] = (Interferer){1, fading_find(laws, kappa, 0)};
            summands[s] = (Summand){1, arrivals[s].law};
        }
        double true_mw = gsl_cdf_gamma_Qinv(chance, count * kappa, 1 / kappa);
        double planned_mw = sum_quantile_mw(arrivals, count, chance);
        assert_between(planned_mw, true_mw * (1 - 1e-4), true_mw * (count < MOST ? 1.02 : 1.1));
        assert_between(sum_exceed_chance(summands, count, true_mw), 0.99 * chance,
                       (count < MOST ? 1.05 : 2) * chance);
        assert_between(sum_exceed_chance(summands, count, planned_mw), 0, 1.001 * chance);
    }
}

/* A steady signal beats one Rayleigh interferer with a chance of 1 - exp(-spare). */
static void the_decoding_chance_is_a_lower_bound(void **state) {
    Error error;
    SCRATCH(pool, &error);
    const Fading *steady = fading_find(fading_caches(&pool, 1), INFINITY, 0);
    for (int spare = 2; spare < 100; spare *= 2) {
        Need data = {1 / (1 + 1e6 * spare), 1e6, 1e6};
        double cantelli = 1 - 1 / (1 + square(spare - 1));
        assert_between(decoding_chance(steady, data, (Need){0}), cantelli - 1e-6, 1 - exp(-spare));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_follow_the_gamma_law),
        cmocka_unit_test(the_decoding_chance_is_a_lower_bound),
        cmocka_unit_test(tiny_plans_are_near_exhaustive_search),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
