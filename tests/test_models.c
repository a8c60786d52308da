/* Path-loss models, the random field and coordinates. */
#include "radiomap/channel.h"
#include "radiomap/pathloss.h"
#include "support.h"

static Loss loss_at(ModelKind kind, double carrier_ghz, double mast_m, double terminal_m,
                    double ground_m) {
    Geometry g = {0};
    Loss loss;
    for (int i = 0; i < BLOCK; i++) {
        g.ground_m[i] = ground_m;
        g.distance_m[i] = hypot(ground_m, mast_m - terminal_m);
        g.rise_m[i] = fabs(mast_m - terminal_m);
        g.low_m[i] = fmin(mast_m, terminal_m);
        g.high_m[i] = fmax(mast_m, terminal_m);
        g.terminal_m[i] = terminal_m;
    }
    path_loss(kind, carrier_ghz, &g, &loss);
    return loss;
}

/* The expected values are those of ns-3's TR 38.901 tests, and of other projects' TR 36.777 tests.
 */
static void published_values(void **state) {
    static const struct {
        ModelKind kind;
        double mast_m, clear_db[3], blocked_db[3];
    } GROUND[] = {{MODEL_UMI_AV, 10, {69.8591, 88.4122, 119.3114}, {76.7563, 107.9432, 143.1886}},
                  {MODEL_UMA_AV, 25, {72.9380, 86.2362, 109.7252}, {82.5131, 106.1356, 144.7641}},
                  {MODEL_RMA_AV, 35, {77.3784, 87.2965, 108.5577}, {77.3784, 95.7718, 133.5223}}};
    for (int m = 0; m < COUNT_OF(GROUND); m++) {
        for (int i = 0; i < 3; i++) {
            Loss loss = loss_at(GROUND[m].kind, 5, GROUND[m].mast_m, 1.5, pow(10, i + 1));
            assert_near(loss.clear_db[0], GROUND[m].clear_db[i], 1e-3);
            assert_near(loss.blocked_db[0], GROUND[m].blocked_db[i], 1e-3);
        }
    }
    Loss aerial = loss_at(MODEL_UMI_AV, 3.5, 10, 100, sqrt(200 * 200 - 90 * 90));
    assert_near(aerial.clear_db[0], 90.6782, 1e-3);
    assert_near(aerial.blocked_db[0], 107.7102, 1e-3);
}

/* At 1 GHz and 1,000 m, the formulas reduce to sums that can be done by hand. */
static void round_numbers(void **state) {
    double k_db = 20 * log10(40 * M_PI / 3);
    Loss paper = loss_at(MODEL_PAPER, 1, 100, 100, 1000), umi = loss_at(MODEL_UMI, 1, 2, 2, 1000);
    Loss uma = loss_at(MODEL_UMA_AV, 1, 100, 100, 1000),
         rma = loss_at(MODEL_RMA_AV, 1, 100, 100, 1000);
    assert_near(paper.clear_db[0], 106, 1e-9);
    assert_near(paper.blocked_db[0], 132.8, 1e-9);
    assert_near(paper.clear_share[0], 1 / (1 + 6 * exp(0.9)), 1e-9);
    assert_near(umi.clear_db[0], 94, 1e-9);
    assert_near(umi.clear_share[0], 0.018, 1e-9);
    assert_near(uma.blocked_db[0], -17.5 + 96 + k_db, 1e-9);
    assert_near(uma.clear_share[0], 0.22 + 0.78 * exp(-1000.0 / 4800), 1e-9);
    assert_near(rma.clear_db[0], 60.9 + k_db, 1e-9);
    assert_near(rma.blocked_db[0], -12 + 73.2 + k_db, 1e-9);
    assert_near(loss_at(MODEL_FREE_SPACE, 1, 2, 2, 1000).clear_db[0], 92.4478, 1e-4);
}

static void no_loss_is_below_the_floor_that_pruning_trusts(void **state) {
    Random random = random_start(6, 0);
    for (int trial = 0; trial < 30000; trial++) {
        ModelKind kind = (ModelKind)(trial % 6);
        double carrier_ghz = pow(10, random_between(&random, -2, 3)),
               ground_m = pow(10, random_between(&random, 0, 4.5));
        double mast_m = pow(10, random_between(&random, -1, 2.5)),
               terminal_m = pow(10, random_between(&random, -1, 3)), at_1m_db, exponent;
        Loss loss = loss_at(kind, carrier_ghz, mast_m, terminal_m, ground_m);
        path_loss_floor(kind, carrier_ghz, &at_1m_db, &exponent);
        assert_between(
            fmin(loss.clear_db[0], loss.blocked_db[0]),
            at_1m_db + 10 * exponent * log10(hypot(ground_m, mast_m - terminal_m)) - 1e-9, 1e3);
    }
}

static Channel channel_at(const Scenario *scenario, int from, int to, double step_s) {
    Stretch a, b;
    Channel channel;
    stretch_fill(scenario, from, 0, step_s, &a);
    stretch_fill(scenario, to, 0, step_s, &b);
    channel_between(scenario, &a, &b, &channel);
    return channel;
}

#define RADIO                                                                                      \
    "'skyferry': 1, 'horizon_s': 99, 'radio': {'carrier_ghz': 1, 'bandwidth_mhz': 1, "             \
    "'noise_dbm': -90}, 'transfers': [{'id': 't', 'from': 'a', 'to': 'b', 'size_mbit': 1}]"

static void without_a_seed_each_average_is_on_the_safe_side(void **state) {
    Scenario *scenario = scenario_of(
        "{" RADIO ", 'radio_map': {'type': 'model', 'model': 'umi'}, 'protected': [{'position': "
        "[0, 100, 2]}],"
        "'nodes': [{'id': 'a', 'position': [0, 0, 2]}, {'id': 'b', 'position': [100, 0, 2]}]}");
    double clear = 0.18 + 0.82 * exp(-100.0 / 36);
    assert_near(channel_at(scenario, 0, 1, 1).gain_db[0], -clear * 72 - (1 - clear) * 96.1, 1e-9);
    assert_near(channel_at(scenario, 0, 2, 1).gain_db[0],
                to_db(clear * from_db(-72) + (1 - clear) * from_db(-96.1)), 1e-9);
    skf_scenario_free(scenario);
}

static void the_field_has_its_stated_statistics(void **state) {
    enum { SEEDS = 1500 };
    double variance = 0, lagged = 0, clear = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        Scenario *scenario =
            scenario_of("{" RADIO ", 'radio_map': {'type': 'model', 'model': 'paper', 'seed': %d}, "
                        "'protected': [{'position': [0, 0, 0]}], 'nodes': ["
                        "{'id': 'a', 'track': [[0, 1000, 0, 100], [99, 1000, 99, 100]]}, {'id': "
                        "'b', 'position': [0, 0, 100], 'airborne': true}, "
                        "{'id': 'c', 'position': [1000, 0, 100], 'airborne': true}]}",
                        seed);
        Channel air = channel_at(scenario, 0, 1, 5);
        assert_true(air.gain_db[7] == channel_at(scenario, 1, 0, 5).gain_db[7]);
        assert_true(air.gain_db[0] == channel_at(scenario, 2, 1, 5).gain_db[0]);
        assert_between(air.kappa[0], 30, 60);
        variance += square(air.gain_db[0] + 106) / SEEDS;
        lagged += (air.gain_db[0] + 106) * (air.gain_db[1] + 106) / SEEDS;
        clear += channel_at(scenario, 0, 3, 5).gain_db[0] > -120;
        skf_scenario_free(scenario);
    }
    assert_near(variance, 8, 1);
    assert_near(lagged / variance, exp(-1), 0.08);
    assert_near(clear / SEEDS, 1 / (1 + 6 * exp(-0.15 * (5.7106 - 6))), 0.03);
}

static void coordinates_follow_the_ellipsoid(void **state) {
    /* At 45 degrees, a degree is 111,132 m of latitude and 78,847 m of longitude. */
    Frame frame = frame_at((LatLon){45, 179.999});
    Point at = frame_project(&frame, (LatLon){45.001, -179.999}, 7);
    assert_near(at.x, 157.69, 0.01);
    assert_near(at.y, 111.13, 0.01);
    LatLon back = frame_unproject(&frame, frame_project(&frame, (LatLon){47, 178}, 0));
    assert_near(back.lat, 47, 1e-10);
    assert_near(back.lon, 178, 1e-10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_values),
        cmocka_unit_test(round_numbers),
        cmocka_unit_test(no_loss_is_below_the_floor_that_pruning_trusts),
        cmocka_unit_test(without_a_seed_each_average_is_on_the_safe_side),
        cmocka_unit_test(the_field_has_its_stated_statistics),
        cmocka_unit_test(coordinates_follow_the_ellipsoid)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
