/* A schedule's windows as a plan holds them, with what the radios are set to. */
#ifndef SKF_PLANNER_HOP_WINDOWS_H
#define SKF_PLANNER_HOP_WINDOWS_H

#include "plan/plan.h"
#include "solve/schedule/schedule.h"

/* Adds a window that is laid out, and not empty, to its hop. */
bool hop_add_window(const Problem *problem, const Schedule *schedule, const ScheduledWindow *window,
                    Plan *plan, Hop *hop);

/* A power rounded down to 1e-8 dB, unless only rounding keeps it below the next such figure. */
double planned_dbm(double power_mw);

#endif
