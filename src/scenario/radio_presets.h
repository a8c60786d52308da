/* The rate tables that a scenario can name. A released preset's numbers never change. */
#ifndef SKF_SCENARIO_RADIO_PRESETS_H
#define SKF_SCENARIO_RADIO_PRESETS_H

#include "core/error.h"

/* Moves `mbps`, net of protocol overhead, once the SNR over the whole band reaches `snr_db`. */
typedef struct RadioMode {
    double snr_db, mbps;
} RadioMode;

/* Points `modes` at a constant table in which both columns rise strictly. An unknown name, or a
 * bandwidth that the preset lacks, is bad input. */
bool radio_preset(const char *name, double bandwidth_mhz, const RadioMode **modes, int *count,
                  bool *acknowledged, Error *error);

#endif
