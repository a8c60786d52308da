/* One run of a study, as one row of CSV. */
#ifndef SKF_STUDY_TRIAL_H
#define SKF_STUDY_TRIAL_H

#include "core/control.h"
#include "study/study.h"

void trial_header(const Study *study, Text *csv);

/* A run that the planner refuses gets the status "refused" and a reason, and one that a function of
 * `given` loses gets "failed". It fails with SKF_STOPPED if `control` is cancelled meanwhile. */
bool trial_run(const Study *study, int run, const Options *given, Control *control, Text *row);

#endif
