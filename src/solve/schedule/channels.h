/* A hop stays on one channel. The searches give each window its best one, and a stream the best of
 * each slot. These two bring a laid-out schedule back to the rule. */
#ifndef SKF_SOLVE_SCHEDULE_CHANNELS_H
#define SKF_SOLVE_SCHEDULE_CHANNELS_H

#include "solve/schedule/schedule.h"

/* Holds each hop of several windows to the channel on which they carry most, unless it may switch.
 * If that has `changed` any window's channel, the schedule must be settled again. */
bool pin_channels(const Problem *problem, Schedule *schedule, bool *changed);

/* Cuts the pieces of streams so that each hop has one channel. The windows keep their times. */
bool cut_at_channels(const Problem *problem, Schedule *schedule);

#endif
