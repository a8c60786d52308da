/* Makes a schedule easier to follow. */
#ifndef SKF_SOLVE_SCHEDULE_MERGE_WINDOWS_H
#define SKF_SOLVE_SCHEDULE_MERGE_WINDOWS_H

#include "solve/schedule/answer.h"

/* Joins the windows of a hop wherever that costs next to nothing: at most 0.001 dB in all, and
 * never a value above `value_limit`. With aligned windows or a guard time it often gains. */
bool merge_windows(const Problem *problem, Answer *answer, double value_limit);

#endif
