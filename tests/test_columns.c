/* The parts of column generation, each against a dense formulation. */
#include "dense_flow.h"
#include "posed.h"
#include "solve/columns/arc_generation.h"
#include "solve/columns/column_generation.h"
#include "solve/columns/dual_warm_start.h"
#include "solve/network/arc_search.h"

/* The least price of a Mbit, by relaxing every link of every slot until nothing changes. */
static double plain_distance(const Toy *toy, const ToyTransfer *transfer, const Cells *cells,
                             const double *prices, double dbm) {
    double cost[TOY_NODES];
    for (int n = 0; n < TOY_NODES; n++)
        cost[n] = n == transfer->from ? 0 : INFINITY;
    for (int slot = (int)transfer->release_s; slot < transfer->deadline_s; slot++) {
        for (int step = 0; step < toy->nodes * toy->nodes * toy->nodes; step++) {
            int from = step / toy->nodes % toy->nodes, to = step % toy->nodes;
            if (from == to || (from != transfer->from && !toy->relay[from]) ||
                slot < fmax(toy->on_s[from], toy->on_s[to]) ||
                slot >= fmin(toy->off_s[from], toy->off_s[to]))
                continue;
            cost[to] = fmin(cost[to], cost[from] + prices[cell_at(cells, slot + 0.5)] /
                                                       toy_rate_mbps(toy, from, to, slot, dbm));
        }
    }
    return cost[transfer->to];
}

static double *random_prices(Pool *pool, int cells, int seed) {
    Random random = random_start(seed, 1);
    double *prices = NULL;
    assert_true(ALLOC(pool, prices, cells));
    for (int cell = 0; prices && cell < cells; cell++)
        prices[cell] = exp(0.5 * random_normal(&random));
    return prices;
}

/* Returns its price. */
static double check_path(const Pricing *pricing, const double *prices, PricedPath path) {
    const Network *network = pricing->network;
    const Demand *demand = &network->problem->demands.at[path.demand];
    const Arc *arcs = &pricing->found.arcs.at[path.first], *last = &arcs[path.count - 1];
    double price = 0;
    assert_true(ints_contain(&demand->sources, arcs->from) &&
                ints_contain(&demand->sinks, last->to));
    assert_between(arcs->cell, network->cells.first[path.demand], last->cell);
    assert_between(last->cell, arcs->cell, network->cells.last[path.demand]);
    for (int i = 0; i < path.count; i++) {
        if (i > 0)
            assert_true(arcs[i].from == arcs[i - 1].to && arcs[i].cell >= arcs[i - 1].cell &&
                        network->relays[arcs[i].from]);
        price += prices[arcs[i].cell] * arc_cost(network, arcs[i]);
    }
    return price;
}

static void pricing_finds_the_cheapest_paths_from_either_end(void **state) {
    static const bool ALL[TOY_TRANSFERS] = {true, true, true, true, true, true};
    int by_direction[2] = {0};
    for (int seed = 0; seed < 60; seed++) {
        Toy toy;
        Posed posed;
        Pricing pricing;
        toy_draw(&toy, seed, 4 + seed % 5, 5 + seed % 9, 1 + seed % 6, false);
        toy_simplify(&toy);
        for (int t = 0; seed % 2 && t < toy.transfer_count; t++) /* one source, so forward */
            toy.transfers[t].from = 0, toy.transfers[t].release_s = 0;
        pose(&posed, toy_scenario(&toy), "threads=1");
        Network *network = network_for_streams(&posed.pool, &posed.problem, INT32_MAX, 0);
        double *prices = random_prices(&posed.pool, network->cells.count, seed);
        assert_ok(network_set_level(network, dbm_to_level(-90)) &&
                  pricing_start(&posed.pool, network, ALL, NULL, &pricing) &&
                  pricing_find_paths(&pricing, (Prices){prices}, NULL));
        by_direction[pricing.from_root]++;
        double least[TOY_TRANSFERS] = {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY};
        for (int p = 0; p < pricing.found.list.count; p++) {
            PricedPath path = pricing.found.list.at[p];
            least[path.demand] = fmin(least[path.demand], check_path(&pricing, prices, path));
        }
        for (int t = 0; t < toy.transfer_count; t++) {
            double expected =
                plain_distance(&toy, &toy.transfers[t], &network->cells, prices, -90) *
                network->unit_bits / BITS_PER_MBIT;
            assert_between(pricing.distance[t], expected * (1 - 1e-5), expected * (1 + 1e-5));
            assert_between(least[t], expected * (1 - 1e-5), expected * (1 + 1e-5));
        }
        pool_clear(&posed.pool);
    }
    assert_between(by_direction[FORWARD], 10, 50);
}

static void the_master_equals_the_dense_lp(void **state) {
    int served = 0;
    for (int seed = 0; seed < 40; seed++) {
        Toy toy;
        Posed posed;
        Flow flow;
        ColumnGeneration cg;
        double dbm[] = {-92, -92, -92};
        toy_draw(&toy, seed, 4 + seed % 2, 4 + seed % 4, 1 + seed % 3, seed % 4 == 0);
        toy_simplify(&toy);
        pose(&posed, toy_scenario(&toy), "threads=1");
        Network *network = network_for_streams(&posed.pool, &posed.problem, INT32_MAX, 0);
        assert_ok(network_set_level(network, dbm_to_level(dbm[0])) &&
                  flow_start(&posed.pool, network, true, &flow) &&
                  column_generation_start(&posed.pool, &flow, NULL, &cg) &&
                  column_generation_solve(&cg, &flow, (Effort){.gap = 1e-7, .rounds = 500}));
        double expected = dense_served(&toy, dbm);
        assert_near(flow.served, expected, 1e-5 * expected + 1e-6);
        assert_near(cg.served_bound, expected, 1e-4 * expected + 1e-6);
        served += expected > 0.01;
        pool_clear(&posed.pool);
    }
    assert_between(served, 25, 40);
}

/* It finds about how much data fits, and its prices prove nearly as much as the best ones do. */
static void the_warm_start_ends_near_the_dense_lp(void **state) {
    for (int seed = 0; seed < 12; seed++) {
        Toy toy;
        Posed posed;
        Master master;
        toy_draw(&toy, seed, 4 + seed % 2, 4 + seed % 4, 1 + seed % 3, true);
        toy_simplify(&toy);
        pose(&posed, toy_scenario(&toy), "threads=1");
        Answer answer = answer_start(&posed.pool, OBJECTIVE_VOLUME);
        LevelSearch search = level_search_start(&posed.problem, &answer);
        search.point.level_log_mw = dbm_to_level(-92);
        master.network = network_for_streams(&posed.pool, &posed.problem, INT32_MAX, 0);
        assert_ok(master.network && flow_start(&posed.pool, master.network, true, &master.flow) &&
                  column_generation_start(&posed.pool, &master.flow, NULL, &master.cg) &&
                  warm_start_duals(&search, &master));
        double most = dense_served(&toy, (double[]){-92, -92, -92});
        assert_near(search.point.scale / most, 1, 0.01);
        assert_between(search.point.scale * master.cg.served_bound / most, 1 - 1e-5, 1.01);
        pool_clear(&posed.pool);
    }
}

static void sparse_distances_hold_for_the_whole_fleet(void **state) {
    static const bool ALL[] = {true, true, true, true, true, true, true, true, true, true};
    int improved = 0, sparse = 0;
    for (int seed = 0; seed < 6; seed++) {
        Posed posed;
        Pricing few, all;
        pose(&posed,
             seed % 2 ? generated("seed=%d layout=city drones=50 transfers=10 slot_s=30", seed)
                      : generated("seed=%d drones=50 transfers=10 side_m=900 slot_s=0.5", seed),
             "threads=2");
        double level_log_mw = dbm_to_level(-110 + 5 * seed), first_total = 0, total = 0;
        Network *network =
            network_for_streams(&posed.pool, &posed.problem, INT32_MAX, level_log_mw);
        Network *dense = network_new(&posed.pool, &posed.problem, INT32_MAX, true);
        Prices prices = {random_prices(&posed.pool, network->cells.count, seed)};
        bool exact = false;
        assert_ok(network_add_all_links(dense) && network_set_level(dense, level_log_mw) &&
                  network_set_level(network, level_log_mw) &&
                  pricing_start(&posed.pool, dense, ALL, NULL, &all) &&
                  pricing_start(&posed.pool, network, ALL, NULL, &few) &&
                  pricing_measure(&all, prices) && pricing_measure(&few, prices));
        for (int t = 0; t < COUNT_OF(ALL); t++)
            first_total += few.distance[t];
        assert_ok(generate_arcs(network, &few, prices, 12, &exact) && exact);
        for (int t = 0; t < COUNT_OF(ALL); t++) {
            assert_near(few.distance[t] / all.distance[t], 1, 1e-6);
            total += few.distance[t];
        }
        improved += total < first_total * 0.999;
        sparse += network->arc_count < dense->arc_count / 2;
        pool_clear(&posed.pool);
    }
    assert_between(improved, 1, 6);
    assert_between(sparse, 3, 6);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pricing_finds_the_cheapest_paths_from_either_end),
        cmocka_unit_test(the_master_equals_the_dense_lp),
        cmocka_unit_test(the_warm_start_ends_near_the_dense_lp),
        cmocka_unit_test(sparse_distances_hold_for_the_whole_fleet)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
