#include "toy.h"

#include <gsl/gsl_sf_psi.h>
#include <stdio.h>

#define NO_LIMIT 1e9

static void draw_walk(Random *random, double *db, int slots, double low, double high) {
    double value = random_between(random, low, high);
    for (int k = 0; k < slots; k++)
        db[k] = value = clamp(value + 4 * random_normal(random), low - 10, high + 10);
}

static void draw_node(Toy *toy, Random *random, int m, bool plain) {
    for (int j = 0; j < 2; j++)
        draw_walk(random, toy->tower_db[j][m], toy->slots, -100, -85);
    toy->cap_dbm[m] = !plain && random_unit(random) < 0.4 ? random_between(random, -20, 20) : NAN;
    toy->buffer_mbit[m] =
        !plain && random_unit(random) < 0.3 ? random_between(random, 1, 8) : NO_LIMIT;
    toy->relay[m] = plain || random_unit(random) < 0.9;
    toy->on_s[m] =
        !plain && random_unit(random) < 0.15 ? random_between(random, 0, 0.4 * toy->slots) : 0;
    toy->off_s[m] = !plain && random_unit(random) < 0.15
                        ? random_between(random, 0.6 * toy->slots, toy->slots)
                        : toy->slots;
    for (int n = 0; n < m; n++) {
        double *gain_db = toy->gain_db[m][n], weakest_db = -92 - 6 * (m - n);
        draw_walk(random, gain_db, toy->slots, weakest_db, weakest_db + 25);
        int dies =
            !plain && random_unit(random) < 0.5 ? random_below(random, toy->slots) : toy->slots;
        int revives = dies + random_below(random, toy->slots);
        for (int k = 0; k < toy->slots; k++)
            toy->gain_db[n][m][k] = gain_db[k] = k >= dies && k <= revives ? -INFINITY : gain_db[k];
        toy->kappa[m][n] = toy->kappa[n][m] = 0.5 * (1 + random_below(random, 20));
    }
}

void toy_draw(Toy *toy, uint64_t seed, int nodes, int slots, int transfers, bool plain) {
    Random random = random_start(seed, 77);
    *toy = (Toy){.nodes = nodes, .slots = slots, .transfer_count = transfers, .noise_dbm = -90};
    for (int m = 0; m < nodes; m++)
        draw_node(toy, &random, m, plain);
    for (int t = 0; t < transfers; t++) {
        ToyTransfer *transfer = &toy->transfers[t];
        transfer->from = t ? random_below(&random, 2) : 0;
        transfer->to = nodes - 1 - (t && nodes > 3 ? random_below(&random, 2) : 0);
        transfer->size_mbit = random_between(&random, 0.5, 4);
        transfer->release_s =
            plain || random_unit(&random) < 0.5 ? 0 : random_between(&random, 0, 0.3 * slots);
        transfer->deadline_s = plain || random_unit(&random) < 0.5
                                   ? slots
                                   : random_between(&random, 0.6 * slots, slots);
        transfer->split = 1;
    }
}

static void describe(const Toy *toy, Text *json) {
    text_add(json, "'horizon_s': %d, 'radio': {'bandwidth_mhz': 1, 'noise_dbm': %.17g}, 'nodes': [",
             toy->slots, toy->noise_dbm);
    for (int m = 0; m < toy->nodes; m++) {
        text_add(json, "%s{'id': 'n%d', 'relay': %s, 'active_s': [%.17g, %.17g]", m ? "," : "", m,
                 toy->relay[m] ? "true" : "false", toy->on_s[m], toy->off_s[m]);
        if (toy->buffer_mbit[m] < NO_LIMIT)
            text_add(json, ", 'buffer_mbit': %.17g", toy->buffer_mbit[m]);
        if (!isnan(toy->cap_dbm[m]))
            text_add(json, ", 'max_power_dbm': %.17g", toy->cap_dbm[m]);
        text_put(json, "}");
    }
    text_put(json, "], 'transfers': [");
    for (int t = 0; t < toy->transfer_count; t++) {
        const ToyTransfer *transfer = &toy->transfers[t];
        text_add(json,
                 "%s{'id': 't%d', 'from': 'n%d', 'to': 'n%d', 'size_mbit': %.17g, 'release_s': "
                 "%.17g, 'deadline_s': %.17g, 'split': ",
                 t ? "," : "", t, transfer->from, transfer->to, transfer->size_mbit,
                 transfer->release_s, transfer->deadline_s);
        if (transfer->split == SPLIT_STREAM)
            text_put(json, "'stream'}");
        else
            text_add(json, "%d}", transfer->split);
    }
}

Scenario *toy_scenario(const Toy *toy) {
    Error error;
    SCRATCH(scratch, &error);
    Text json = {.pool = &scratch};
    describe(toy, &json);
    Scenario *scenario = scenario_of("{'skyferry': 1, 'slot_s': 1, 'radio_map': {'type': 'links'}, "
                                     "'protected': [{'id': 'a'}, {'id': 'b'}], %s]}",
                                     json.at);
    double time_s[TOY_SLOTS], kappa[TOY_SLOTS];
    size_t slots = (size_t)toy->slots;
    for (int k = 0; k < toy->slots; k++)
        time_s[k] = k;
    for (int m = 0; m < toy->nodes; m++) {
        for (int j = 0; j < 2; j++)
            assert_int_equal(skf_scenario_set_gains(scenario, site_id(scenario, m), j ? "b" : "a",
                                                    slots, time_s, toy->tower_db[j][m], NULL, NULL),
                             SKF_OK);
        for (int n = 0; n < m; n++) {
            for (int k = 0; k < toy->slots; k++)
                kappa[k] = toy->kappa[m][n];
            assert_int_equal(skf_scenario_set_gains(scenario, site_id(scenario, m),
                                                    site_id(scenario, n), slots, time_s,
                                                    toy->gain_db[m][n], kappa, NULL),
                             SKF_OK);
        }
    }
    return scenario;
}

double toy_rate_mbps(const Toy *toy, int from, int to, int slot, double limit_dbm) {
    double power_dbm =
        fmin(limit_dbm - fmax(toy->tower_db[0][from][slot], toy->tower_db[1][from][slot]),
             toy->cap_dbm[from]);
    double kappa = toy->kappa[from][to];
    return log1p(pow(10, (power_dbm + toy->gain_db[from][to][slot] - toy->noise_dbm) / 10) *
                 exp(gsl_sf_psi(kappa)) / kappa) /
           M_LN2;
}

static double on_grid(double time_s, double align_s, double (*direction)(double)) {
    return align_s > 0 ? direction(time_s / align_s) * align_s : time_s;
}

double toy_arrival_s(const Toy *toy, const ToyTransfer *transfer, const int *route, int hops,
                     double limit_dbm, double align_s) {
    double now_s = transfer->release_s;
    for (int h = 0; h < hops; h++) {
        int from = route[h], to = route[h + 1];
        double left_mbit = transfer->size_mbit;
        double limit_s = on_grid(fmin(transfer->deadline_s, fmin(toy->off_s[from], toy->off_s[to])),
                                 align_s, floor);
        now_s = on_grid(fmax(now_s, fmax(toy->on_s[from], toy->on_s[to])), align_s, ceil);
        while (left_mbit > 0) {
            if (now_s >= limit_s)
                return INFINITY;
            double end_s = fmin(floor(now_s) + 1, limit_s),
                   rate = toy_rate_mbps(toy, from, to, (int)now_s, limit_dbm);
            double mbit = rate * (end_s - now_s);
            now_s = mbit >= left_mbit ? now_s + left_mbit / rate : end_s;
            left_mbit -= mbit;
        }
    }
    return on_grid(now_s, align_s, ceil);
}

static void extend(const Toy *toy, const ToyTransfer *transfer, int *route, int hops, unsigned seen,
                   RouteVisitor *visit, void *context) {
    route[hops + 1] = transfer->to;
    visit(context, route, hops + 1);
    for (int n = 0; n < toy->nodes; n++) {
        if ((seen >> n & 1) || !toy->relay[n] || toy->buffer_mbit[n] < transfer->size_mbit)
            continue;
        route[hops + 1] = n;
        extend(toy, transfer, route, hops + 1, seen | 1U << n, visit, context);
    }
}

void toy_routes(const Toy *toy, const ToyTransfer *transfer, RouteVisitor *visit, void *context) {
    int route[TOY_NODES + 1] = {transfer->from};
    extend(toy, transfer, route, 0, 1U << transfer->from | 1U << transfer->to, visit, context);
}

typedef struct Best {
    const Toy *toy;
    double align_s, dbm;
} Best;

static void bisect_route(void *context, const int *route, int hops) {
    Best *best = context;
    double low = -300, high = fmin(best->dbm, 300);
    if (isinf(toy_arrival_s(best->toy, best->toy->transfers, route, hops, high, best->align_s)))
        return;
    while (high - low > 1e-7) {
        double middle = (low + high) / 2;
        if (isinf(
                toy_arrival_s(best->toy, best->toy->transfers, route, hops, middle, best->align_s)))
            low = middle;
        else
            high = middle;
    }
    best->dbm = high;
}

double toy_optimum_dbm(const Toy *toy, double align_s) {
    Best best = {toy, align_s, INFINITY};
    toy_routes(toy, toy->transfers, bisect_route, &best);
    return best.dbm;
}
