/* Makes a schedule easier to follow, and cuts it into equal pieces. */
#ifndef SKF_SOLVE_SCHEDULE_MERGE_WINDOWS_H
#define SKF_SOLVE_SCHEDULE_MERGE_WINDOWS_H

#include "solve/schedule/schedule.h"

/* Joins the windows of a hop wherever that costs next to nothing: at most 0.001 dB in all, and
 * never a value above `ceiling`. With aligned windows it often gains. */
bool merge_windows(const Problem *problem, Answer *answer, double ceiling);

/* Copies a schedule for `solved`, and cuts each demand that `problem` splits otherwise. The windows
 * stay. */
bool split_schedule(const Problem *problem, const Problem *solved, const Schedule *whole,
                    Schedule *split);

#endif
