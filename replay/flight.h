/* One run of a replay: every row of the schedule, under one draw of the fading. */
#ifndef SKF_REPLAY_FLIGHT_H
#define SKF_REPLAY_FLIGHT_H

#include "setup.h"

struct Arrival {
    int64_t planned_bytes = 0, delivered_bytes = 0;
    bool whole = true, on_time = true; /* every piece is */
};

struct Flight {
    std::vector<Arrival> arrivals; /* by transfer */
    int64_t frames, loud_frames;
};

Flight fly(const Setup &setup, uint32_t seed, int run);

#endif
