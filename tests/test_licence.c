/* Tracking antennas, bands and limits, against link budgets that are worked out here. */
#include "radiomap/antenna.h"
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tracking_dish_points_at_the_other_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
