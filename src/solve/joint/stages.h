/* Method auto. One whole piece is solved exactly, and anything else in stages. */
#ifndef SKF_SOLVE_JOINT_STAGES_H
#define SKF_SOLVE_JOINT_STAGES_H

#include "solve/schedule/answer.h"

/* Improves `answer`, which may hold a schedule already. Running out of time is not a failure. */
bool solve_auto(const Problem *problem, Answer *answer);

#endif
