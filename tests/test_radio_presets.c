/* The presets against the standards' own rates, and against Shannon. */
#include <string.h>

#include "scenario/radio_presets.h"
#include "support.h"

typedef struct Table {
    RadioMode modes[15];
    int count;
    bool acknowledged;
} Table;

/* No table may fall, or beat the capacity of its band. */
static Table sound_table(const char *name, double bandwidth_mhz) {
    Error error;
    SCRATCH(scratch, &error);
    Radio radio = {.preset = name};
    assert_true(radio_load_preset(&scratch, &radio, bandwidth_mhz, LATEST_REVISION));
    Table table = {.count = radio.mode_count, .acknowledged = radio.acknowledged};
    copy_items(table.modes, radio.modes, radio.mode_count, sizeof(RadioMode));
    for (int i = 0; i < table.count; i++) {
        const RadioMode *mode = &table.modes[i];
        assert_true(mode->mbps > 0);
        assert_true(mode->mbps < bandwidth_mhz * log2(1 + pow(10, mode->snr_db / 10)));
        assert_true(i == 0 || (mode->snr_db > mode[-1].snr_db && mode->mbps > mode[-1].mbps));
    }
    return table;
}

static void wifi_rows_are_the_standards_modes_less_overhead(void **state) {
    static const double BITS_PER_SUBCARRIER[] = {0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20.0 / 3};
    static const struct {
        const char *name;
        int bandwidth_mhz, subcarriers, modes;
    } BANDS[] = {{"802.11n", 20, 52, 8},    {"802.11n", 40, 108, 8},   {"802.11ac", 20, 52, 9},
                 {"802.11ac", 40, 108, 10}, {"802.11ac", 80, 234, 10}, {"802.11ac", 160, 468, 10}};
    const double symbol_us = 4, payload_share = 1472.0 / 1544;
    const double aggregate_bits = 8 * 65535, most_pause_us = 300;
    for (int b = 0; b < COUNT_OF(BANDS); b++) {
        Table table = sound_table(BANDS[b].name, BANDS[b].bandwidth_mhz);
        assert_true(table.acknowledged);
        assert_int_equal(table.count, BANDS[b].modes);
        for (int mcs = 0; mcs < table.count; mcs++) {
            double raw_mbps = BANDS[b].subcarriers * BITS_PER_SUBCARRIER[mcs] / symbol_us,
                   busy = 1 / (1 + most_pause_us * raw_mbps / aggregate_bits);
            assert_true(table.modes[mcs].mbps < raw_mbps * payload_share);
            assert_true(table.modes[mcs].mbps > raw_mbps * payload_share * busy * 0.9);
        }
    }
}

static void lte_tops_out_just_below_its_largest_transport_block(void **state) {
    static const double BANDS[][2] = {{1.4, 4.392}, {3, 11.064},  {5, 18.336},
                                      {10, 36.696}, {15, 55.056}, {20, 75.376}};
    for (int b = 0; b < COUNT_OF(BANDS); b++) {
        Table table = sound_table("lte", BANDS[b][0]);
        assert_false(table.acknowledged);
        assert_int_equal(table.count, 15);
        assert_in_range(100 * table.modes[14].mbps / BANDS[b][1], 94, 97);
    }
}

static void a_refusal_lists_the_choices(void **state) {
    static const struct {
        const char *name;
        double bandwidth_mhz;
        const char *words;
    } CASES[] = {{"802.11n", 80, "20 or 40, not 80"},
                 {"lte", 1.5, "1.4, 3, 5, 10, 15 or 20, not 1.5"},
                 {"wimax", 20, "802.11ac"}};
    for (int c = 0; c < COUNT_OF(CASES); c++) {
        Error error;
        SCRATCH(scratch, &error);
        assert_false(radio_load_preset(&scratch, &(Radio){.preset = CASES[c].name},
                                       CASES[c].bandwidth_mhz, LATEST_REVISION));
        assert_int_equal(error.code, SKF_BAD_INPUT);
        assert_non_null(strstr(error.message, CASES[c].words));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wifi_rows_are_the_standards_modes_less_overhead),
        cmocka_unit_test(lte_tops_out_just_below_its_largest_transport_block),
        cmocka_unit_test(a_refusal_lists_the_choices)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
