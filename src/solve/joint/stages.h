/* Many transfers, split transfers and streams, planned together. */
#ifndef SKF_SOLVE_JOINT_STAGES_H
#define SKF_SOLVE_JOINT_STAGES_H

#include "solve/schedule/answer.h"

bool joint_solve(const Problem *problem, Answer *answer);

#endif
