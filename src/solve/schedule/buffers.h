/* Relay buffers. A piece takes its whole size at a relay from its first window in to its last
 * window out, so whether buffers overflow depends only on the order of the windows. */
#ifndef SKF_SOLVE_SCHEDULE_BUFFERS_H
#define SKF_SOLVE_SCHEDULE_BUFFERS_H

#include "solve/schedule/schedule.h"

/* Could any buffer fill up, if every size were scaled? */
bool buffers_can_fill(const Problem *problem, double scale);

/* The largest factor on every size that the buffers hold. */
bool buffers_most_scale(const Problem *problem, const Schedule *schedule, double *most_scale);

/* Delays windows into full relays until there is room, keeping the order otherwise. */
bool buffers_repair(const Problem *problem, Schedule *schedule, double scale);

#endif
