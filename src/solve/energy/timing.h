/* The least energy for a given order of windows. Each window fills the time between two boundaries
 * by water-filling, and the boundaries move for as long as that saves energy. */
#ifndef SKF_SOLVE_ENERGY_TIMING_H
#define SKF_SOLVE_ENERGY_TIMING_H

#include "link/settings.h"
#include "solve/problem/problem.h"
#include "solve/schedule/schedule.h"

/* Part of a window, within one slot, in which the radios keep one setting. */
typedef struct Burst {
    int window, slot;
    double start_s, end_s;
    Setting setting;
} Burst;
typedef VEC(Burst) Bursts;

/* Keeps the slots that windows have used. All zeros but the first two is an empty one. */
typedef struct Timer {
    Pool *pool;
    const Problem *problem;
    VEC(struct TimedLink) links;
} Timer;

/* Starts from the windows' `end_s`, which need not work. Replaces `bursts` with the result, in
 * order of time. The energy is infinite if the order is too slow even at full power. */
bool time_windows(Timer *timer, const Schedule *schedule, Pool *pool, Bursts *bursts,
                  double *energy_mj);

#endif
