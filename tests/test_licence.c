/* Tracking antennas, bands and limits, against link budgets that are worked out here. */
#include <stdio.h>
#include <string.h>

#include "radiomap/antenna.h"
#include "scenario/licence.h"
#include "support.h"

static void a_tracking_dish_points_at_the_other_end(void **state) {
    Antenna dish = {.sectors = 1,
                    .elements = 1,
                    .tracking = true,
                    .gain_dbi = 24,
                    .beamwidth_deg = 8,
                    .vertical_beamwidth_deg = 16};
    /* The aim is 45 degrees up in the east. Both others are 4 degrees off it. */
    double off = tan(4 * RADIANS_PER_DEGREE);
    Point mast = {0, 0, 10}, aim = {100, 0, 110};
    Point beside = {100, 100 * M_SQRT2 * off, 110}, above = {100 - 100 * off, 0, 110 + 100 * off};
    assert_near(antenna_aimed_gain_db(&dish, mast, aim, aim), 24, 1e-9);
    assert_near(antenna_aimed_gain_db(&dish, mast, aim, beside), 24 - 3, 1e-9);
    assert_near(antenna_aimed_gain_db(&dish, mast, aim, above), 24 - 0.75, 1e-9);
    assert_near(antenna_aimed_gain_db(&dish, mast, aim, (Point){-100, 0, 10}), 24 - 30, 1e-9);
    assert_near(antenna_gain_db(&dish, mast, (Point){-100, 0, 10}), 24, 0);
}

/* Channels of 20 MHz at 2.40, 2.42 and 2.50 GHz. */
static Scenario *licensed(const char *radio, const char *node, const char *protected) {
    return scenario_of(
        "{'skyferry':1,'horizon_s':9,'radio':{'bandwidth_mhz':20,'noise_dbm':-94,"
        "'channels_ghz':[2.4,2.5,2.42]%s},'radio_map':{'type':'model','model':'free-space'},"
        "'nodes':[{'id':'a','position':[0,0,9]%s},{'id':'b','position':[9,0,9]}],"
        "'protected':[{%s}],'transfers':[{'id':'t','from':'a','to':'b','size_mbit':1}]}",
        radio, node, protected);
}

/* The first tower's figure in its own unit, for 100 mW from 1 km away in free space. */
static double figure_at_1_km(const Scenario *scenario, int channel) {
    const Site *tower = protected_site(scenario, 0);
    double gain = square(0.299792458 / 2.4 / (4 * M_PI * 1000));
    return licence_figure(tower, 100 * gain * from_db(channel_shift_db(scenario, channel)) *
                                     licence_share(scenario, tower, channel));
}

static void each_kind_of_limit_follows_its_link_budget(void **state) {
    /* The band, from 2405 to 2410 MHz, has a quarter of the first channel, and touches the second.
     */
    double in_dbm = 20 - 20 * log10(4 * M_PI * 1000 * 2.4 / 0.299792458), quarter_db = -6.0206;
    double next_dbm = in_dbm - 20 * log10(2.42 / 2.4), noise_dbm = -114 + 10 * log10(5) + 7;
    double field_dbuv = 20 * log10(sqrt(29.979 * 0.1) / 1000 * 1e6), per_mhz_db = -13.0103;
    const struct {
        const char *key, *unit;
        double first, second;
    } kinds[] = {
        {"limit_dbm", "dBm", in_dbm + quarter_db, next_dbm - 30},
        {"limit_i_over_n_db", "dB I/N", in_dbm + quarter_db - noise_dbm, next_dbm - 30 - noise_dbm},
        {"limit_dbm_per_mhz", "dBm/MHz", in_dbm + per_mhz_db, next_dbm + per_mhz_db - 30},
        {"limit_dbuv_per_m", "dBuV/m", field_dbuv + quarter_db, field_dbuv - 30}};
    for (int k = 0; k < COUNT_OF(kinds); k++) {
        char entry[200];
        snprintf(entry, sizeof entry,
                 "'position':[0,9,9],'carrier_ghz':2.4075,'bandwidth_mhz':5,"
                 "'rejection_db':30,'noise_figure_db':7,'%s':-6",
                 kinds[k].key);
        Scenario *scenario = licensed("", "", entry);
        const Site *tower = protected_site(scenario, 0);
        assert_near(figure_at_1_km(scenario, 0), kinds[k].first, 0.001);
        assert_near(figure_at_1_km(scenario, 1), kinds[k].second, 0.001);
        assert_string_equal(LIMIT_UNITS[tower->licence.kind], kinds[k].unit);
        assert_int_equal(licence_ignores_antenna(tower), k == 3);
        assert_near(licence_transmit_share(scenario, tower, 0), 1, 1e-9);
        assert_near(licence_transmit_share(scenario, tower, 1), 0, 0);
        skf_scenario_free(scenario);
    }
}

static void a_node_without_a_band_hears_and_disturbs_every_channel(void **state) {
    Scenario *scenario = licensed("", "", "'position':[0,9,9]");
    const Site *tower = protected_site(scenario, 0);
    assert_near(licence_share(scenario, tower, 2), 1, 0);
    assert_near(licence_transmit_share(scenario, tower, 2), 1, 0);
    assert_true(isinf(tower->limit_mw) && isinf(tower->active_to_s));
    skf_scenario_free(scenario);
}

static void a_node_has_its_own_channels_rates_and_cap(void **state) {
    Scenario *scenario =
        licensed(",'rates':'802.11ac','max_power_dbm':23,'power_step_db':2,'max_eirp_dbm':36",
                 ",'channels_ghz':[2.5,2.45],'rates':[[5,6]],'antenna':{'azimuth_deg':0,'gain_dbi':"
                 "8,'elements':8}",
                 "'position':[0,9,9]");
    const Site *a = &scenario->sites.at[0], *b = a + 1;
    assert_memory_equal(scenario->channels_ghz, ((double[]){2.4, 2.42, 2.45, 2.5}),
                        4 * sizeof(double));
    assert_true(a->channels == 4 + 8 && b->channels == 1 + 2 + 8);
    assert_true(a->mode_count == 1 && b->mode_count == 9);
    /* 36 dBm less 17.03 dBi is 18.97, and the steps are 23, 21, 19 and 17. */
    assert_near(to_db(a->max_power_mw), 17, 1e-9);
    assert_near(to_db(b->max_power_mw), 23, 1e-9);
    assert_true(a->eirp_binds && !b->eirp_binds);
    skf_scenario_free(scenario);
}

static void a_list_gives_each_tower_its_bands(void **state) {
    Scenario *scenario = licensed(
        "", "", "'file':'" PROJECT_DIR "/tests/samples/licensed-towers.csv','rejection_db':40");
    const Site *both = protected_site(scenario, 0), *duplex = both + 1, *vague = both + 2;
    /* I/N is stated for the 5 MHz band. The one of 20 MHz has four times its noise. */
    assert_near(to_db(both->limit_mw), -114 + 10 * log10(5) + 3 - 10, 1e-9);
    assert_near(licence_share(scenario, both, 0), 0.25, 1e-9);
    assert_near(licence_share(scenario, both, 1), 1e-4, 1e-9);
    assert_near(licence_share(scenario, both, 2), 0.25, 1e-9);
    assert_near(to_db(both->transmit_mw), 58 - 17, 1e-9);
    assert_true(both->active_from_s == 10 && both->active_to_s == 300);
    assert_near(licence_share(scenario, duplex, 0), 0.5, 1e-9);
    assert_near(licence_transmit_share(scenario, duplex, 0), 0, 0);
    assert_near(licence_transmit_share(scenario, duplex, 2), 0.5, 1e-9);
    assert_near(licence_share(scenario, vague, 1), 1, 0);
    Error error;
    double limit_dbm = NAN;
    assert_false(licence_common_limit(scenario, &limit_dbm, &error));
    assert_non_null(strstr(error.message, "\"both\" has a limit, but \"vague\" has none"));
    scenario->limit_dbm = -90;
    assert_true(licence_common_limit(scenario, &limit_dbm, &error) && limit_dbm == -90);
    skf_scenario_free(scenario);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tracking_dish_points_at_the_other_end),
        cmocka_unit_test(each_kind_of_limit_follows_its_link_budget),
        cmocka_unit_test(a_node_without_a_band_hears_and_disturbs_every_channel),
        cmocka_unit_test(a_node_has_its_own_channels_rates_and_cap),
        cmocka_unit_test(a_list_gives_each_tower_its_bands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
