/* The rate tables that a scenario can name. A released revision's numbers never change, so that a
 * plan can be checked by the numbers that it was made with. */
#ifndef SKF_SCENARIO_RADIO_PRESETS_H
#define SKF_SCENARIO_RADIO_PRESETS_H

#include "core/pool.h"
#include "scenario/radio.h"

enum { LATEST_REVISION = 0 };

/* Gives the radio a revision of its `preset`, for its `ack_rate`. An unknown name or revision, or a
 * bandwidth that the preset lacks, is bad input. */
bool radio_load_preset(Pool *pool, Radio *radio, double bandwidth_mhz, int revision);

#endif
