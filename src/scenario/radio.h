/* What the fleet's radios can do, beyond sending at any power and any SNR. */
#ifndef SKF_SCENARIO_RADIO_H
#define SKF_SCENARIO_RADIO_H

#include "scenario/radio_presets.h"

/* All zeros is the ideal radio: the Shannon rate, at any power, from the first instant. */
typedef struct Radio {
    const RadioMode *modes; /* both columns rise */
    int mode_count;
    bool acknowledged;    /* the receiver answers in the lowest mode */
    double power_step_db; /* counted down from a node's highest power */
    double guard_s;       /* lost at the start of each window */
} Radio;

#endif
