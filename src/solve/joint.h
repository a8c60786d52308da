/* Many transfers, split transfers and streams, planned together. */
#ifndef SKF_SOLVE_JOINT_H
#define SKF_SOLVE_JOINT_H

#include "solve/schedule.h"

bool joint_solve(const Problem *problem, Answer *answer);

#endif
