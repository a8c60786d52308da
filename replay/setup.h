/* Everything that is the same in every run of a replay. */
#ifndef SKF_REPLAY_SETUP_H
#define SKF_REPLAY_SETUP_H

#include "inputs.h"
#include "wifi.h"

struct Setup {
    WifiRadio radio;
    Plan plan;
    Schedule schedule;
    Gains gains;
    std::vector<double> noise_dbm; /* by node */
    double weaker_db;              /* taken off every power */
    bool saturate;                 /* no sender ever runs out of data */
};

#endif
