/* Every number here was measured in ns-3 3.37 by replay/measure_presets.cpp. A threshold is the
 * least SNR, in tenths of a dB, at which at most 1% of packets are lost. A rate is 99% of the UDP
 * payload that 1500-byte IP packets carry at that SNR, rounded down. */
#include "scenario/radio_presets.h"

#include <stdio.h>

#include "core/text.h"

enum { MOST_PRESET_MODES = 15, MOST_REVISIONS = 2 };

typedef struct PresetTable {
    double bandwidth_mhz;
    int count;
    RadioMode modes[MOST_PRESET_MODES];
} PresetTable;

/* clang-format off */

/* Row i is MCS i, with one spatial stream, the long guard interval and convolutional coding. Losses
 * are those of ns-3's TableBasedErrorRateModel, and no frame is seen below the 4 dB that its
 * preamble needs. Rates are those of its ad hoc MAC with aggregation, and with answers at 6 Mbit/s.
 * At the standard's rates for answers, it carries up to 4% more. */
static const PresetTable WIFI_N[] = {
    {20, 8, {{4.1, 5.78}, {4.7, 11.6}, {7.2, 17.4}, {10.5, 23.2}, {13.6, 34.8},
             {18.0, 46.4}, {19.4, 52.4}, {20.6, 58.1}}},
    {40, 8, {{4.1, 12.1}, {4.7, 24.1}, {7.2, 36.2}, {10.5, 48.3}, {13.6, 72.4},
             {18.0, 95.9}, {19.4, 107}, {20.6, 118}}},
};
static const PresetTable WIFI_AC[] = {
    {20, 9, {{4.1, 5.78}, {4.7, 11.6}, {7.2, 17.4}, {10.5, 23.2}, {13.6, 34.8},
             {18.0, 46.4}, {19.4, 52.4}, {20.6, 58.1}, {24.8, 69.7}}},
    {40, 10, {{4.1, 12.1}, {4.7, 24.1}, {7.2, 36.2}, {10.5, 48.3}, {13.6, 72.4},
              {18.0, 95.9}, {19.4, 107}, {20.6, 118}, {24.8, 140}, {26.2, 154}}},
    {80, 10, {{4.1, 26.4}, {4.7, 52.4}, {7.2, 78.5}, {10.5, 103}, {13.6, 151},
              {18.0, 196}, {19.4, 219}, {20.6, 240}, {24.8, 281}, {26.2, 307}}},
    {160, 10, {{4.1, 52.8}, {4.7, 103}, {7.2, 151}, {10.5, 196}, {13.6, 281},
               {18.0, 357}, {19.4, 395}, {20.6, 429}, {24.8, 493}, {26.2, 532}}},
};

/* By MCS: what its acknowledgement needs at the standard's rate, which is 6, 12 or 24 Mbit/s. */
static const double STANDARD_ACK_DB[] = {4.1, 4.1, 4.1, 9.2, 9.2, 9.2, 9.2, 9.2, 9.2, 9.2};

/* Revision 1 knew nothing of preambles, and took every acknowledgement to go at 6 Mbit/s. */
static const PresetTable WIFI_N_1[] = {
    {20, 8, {{1.6, 5.71}, {4.7, 11.5}, {7.2, 17.4}, {10.5, 23.2}, {13.6, 34.8},
             {18.0, 46.4}, {19.4, 52.4}, {20.6, 58.1}}},
    {40, 8, {{1.6, 12}, {4.7, 24.1}, {7.2, 36.2}, {10.5, 48.3}, {13.6, 72.4},
             {18.0, 95.9}, {19.4, 107}, {20.6, 118}}},
};
static const PresetTable WIFI_AC_1[] = {
    {20, 9, {{1.6, 5.71}, {4.7, 11.5}, {7.2, 17.4}, {10.5, 23.2}, {13.6, 34.8},
             {18.0, 46.4}, {19.4, 52.4}, {20.6, 58.1}, {24.8, 69.7}}},
    {40, 10, {{1.6, 12}, {4.7, 24.1}, {7.2, 36.2}, {10.5, 48.3}, {13.6, 72.4},
              {18.0, 95.9}, {19.4, 107}, {20.6, 118}, {24.8, 140}, {26.2, 154}}},
    {80, 10, {{1.6, 26.1}, {4.7, 52.4}, {7.2, 78.5}, {10.5, 103}, {13.6, 151},
              {18.0, 196}, {19.4, 219}, {20.6, 240}, {24.8, 281}, {26.2, 307}}},
    {160, 10, {{1.6, 52.3}, {4.7, 103}, {7.2, 151}, {10.5, 197}, {13.6, 281},
               {18.0, 357}, {19.4, 395}, {20.6, 429}, {24.8, 493}, {26.2, 532}}},
};

/* Row i is channel quality indicator i + 1, on one layer and all resource blocks. Losses are those
 * of ns-3's LteMiErrorModel at the first attempt. Rates are LteAmc's downlink transport blocks,
 * from 3GPP TS 36.213, less those losses and the MAC, RLC and PDCP headers. */
static const PresetTable LTE[] = {
    {1.4, 15, {{-6.3, 0.107}, {-5.7, 0.207}, {-3.3, 0.353}, {-1.8, 0.537}, {0.4, 0.737},
               {3.1, 0.86}, {4.0, 1.1}, {5.9, 1.44}, {7.9, 1.69}, {9.9, 1.81},
               {11.8, 2.21}, {13.3, 2.64}, {15.2, 3.07}, {17.2, 3.44}, {18.8, 4.18}}},
    {3, 15, {{-6.5, 0.338}, {-5.6, 0.583}, {-3.4, 0.983}, {-1.4, 1.44}, {0.7, 1.96},
             {3.5, 2.21}, {4.4, 2.82}, {6.3, 3.68}, {8.1, 4.36}, {10.1, 4.73},
             {11.9, 5.71}, {14.0, 6.65}, {15.8, 7.63}, {17.6, 8.74}, {19.6, 10.5}}},
    {5, 15, {{-7.0, 0.614}, {-5.9, 1.01}, {-3.4, 1.69}, {-1.7, 2.45}, {0.4, 3.31},
             {3.5, 3.81}, {4.3, 4.73}, {6.3, 6.16}, {8.3, 7.39}, {10.1, 7.63},
             {12.0, 9.48}, {14.0, 10.9}, {15.8, 12.9}, {17.7, 14.6}, {19.4, 17.5}}},
    {10, 15, {{-7.3, 1.29}, {-5.9, 2.09}, {-3.6, 3.44}, {-1.8, 4.91}, {0.4, 6.65},
              {3.5, 7.63}, {4.3, 9.48}, {6.2, 12.4}, {8.1, 14.6}, {10.2, 15.7},
              {12.0, 19}, {14.0, 21.9}, {15.9, 26.2}, {17.5, 29.3}, {19.5, 35.2}}},
    {15, 15, {{-7.3, 1.96}, {-6.1, 3.19}, {-3.7, 5.1}, {-1.6, 7.39}, {0.3, 10.2},
              {3.5, 11.3}, {4.3, 14.6}, {6.2, 18.2}, {8.1, 21.9}, {10.2, 23.4},
              {12.0, 28.1}, {14.0, 33.7}, {15.9, 38.9}, {17.7, 43.5}, {19.5, 52.8}}},
    {20, 15, {{-7.5, 2.64}, {-6.2, 4.36}, {-3.6, 6.9}, {-1.7, 9.85}, {0.4, 13.5},
              {3.5, 15.1}, {4.4, 19}, {6.2, 24.4}, {8.1, 29.3}, {10.2, 31.5},
              {12.0, 37.6}, {14.0, 44.9}, {15.7, 52.8}, {17.8, 59.1}, {19.8, 72.3}}},
};

/* clang-format on */

typedef struct Revision {
    const PresetTable *tables;
    int count;
    const double *standard_ack_db; /* NULL: the threshold of row 0 */
} Revision;

typedef struct Preset {
    bool acknowledged;
    int latest;
    Revision revisions[MOST_REVISIONS]; /* from revision 1 on */
} Preset;

static const char *const NAMES[] = {"802.11n", "802.11ac", "lte", NULL};
static const Preset PRESETS[] = {
    {true, 2, {{WIFI_N_1, COUNT_OF(WIFI_N_1)}, {WIFI_N, COUNT_OF(WIFI_N), STANDARD_ACK_DB}}},
    {true, 2, {{WIFI_AC_1, COUNT_OF(WIFI_AC_1)}, {WIFI_AC, COUNT_OF(WIFI_AC), STANDARD_ACK_DB}}},
    {false, 1, {{LTE, COUNT_OF(LTE)}}}};

static bool lacks_bandwidth(const char *name, const Revision *preset, double bandwidth_mhz,
                            Error *error) {
    char choices[80];
    int length = snprintf(choices, sizeof choices, "%g", preset->tables[0].bandwidth_mhz);
    for (int i = 1; i < preset->count; i++)
        length += snprintf(choices + length, sizeof choices - length, "%s%g",
                           i + 1 < preset->count ? ", " : " or ", preset->tables[i].bandwidth_mhz);
    return BAD_INPUT(error, "the preset \"%s\" needs a bandwidth_mhz of %s, not %s", name, choices,
                     digits_exact(bandwidth_mhz).text);
}

static bool copy_table(Pool *pool, const PresetTable *table, const double *ack_db, Radio *radio) {
    RadioMode *modes = pool_copy(pool, table->modes, table->count, sizeof *modes);
    TRY(modes);
    for (int m = 0; m < table->count; m++)
        modes[m].ack_snr_db = ack_db ? ack_db[m] : modes[0].snr_db;
    radio->modes = modes;
    radio->mode_count = table->count;
    return true;
}

bool radio_load_preset(Pool *pool, Radio *radio, double bandwidth_mhz, int revision) {
    const double same_mhz = 1e-9; /* the caller may have converted from Hz */
    int index;
    TRY(word_choose(NAMES, radio->preset, &index, pool->error));
    const Preset *preset = &PRESETS[index];
    if (revision > preset->latest)
        return BAD_INPUT(pool->error,
                         "the preset \"%s\" has no revision %d; that is from a later Skyferry",
                         radio->preset, revision);
    radio->preset = NAMES[index];
    radio->revision = revision == LATEST_REVISION ? preset->latest : revision;
    radio->acknowledged = preset->acknowledged;
    const Revision *chosen = &preset->revisions[radio->revision - 1];
    const double *ack_db = radio->ack_rate == ACK_STANDARD ? chosen->standard_ack_db : NULL;
    for (int t = 0; t < chosen->count; t++)
        if (fabs(chosen->tables[t].bandwidth_mhz - bandwidth_mhz) < same_mhz)
            return copy_table(pool, &chosen->tables[t], ack_db, radio);
    return lacks_bandwidth(radio->preset, chosen, bandwidth_mhz, pool->error);
}
