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
    std::vector<double> noise_dbm;             /* by node */
    std::vector<double> release_s, deadline_s; /* by transfer */
    double fade_s;                             /* how long one draw of the fading lasts */
    double weaker_db;                          /* taken off every power */
    bool saturate;                             /* no sender ever runs out of data */
    bool backoff;                              /* senders pause as if they had to contend */
};

#endif
