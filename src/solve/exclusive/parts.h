/* Data that is produced over time is planned as a row of parts. Each is a demand that may leave
 * once its last bit exists, and must arrive before its first bit is too old.
 *
 * A stream could be cut in any other way, so its parts restrict the problem. The bound comes from
 * the relaxation that releases each part with its first bit and ages it from its last: whatever
 * piece a bit travels in, it keeps to those times. */
#ifndef SKF_SOLVE_EXCLUSIVE_PARTS_H
#define SKF_SOLVE_EXCLUSIVE_PARTS_H

#include "solve/schedule/answer.h"

/* Is any demand a produced stream? */
bool problem_has_parts(const Problem *problem);

/* As solve, but it tries ever finer parts of each produced stream. The problem's demands become
 * those of the best plan, if there is one, in `pool`, and the bound holds for any way of cutting.
 */
bool solve_in_parts(Pool *pool, Problem *problem, int method, Answer *answer);

/* Replaces the bound of a plain solve with one that holds for any way of cutting. */
bool parts_correct_bound(const Problem *problem, int method, Answer *answer);

/* Cuts each produced stream as finely as solve_in_parts ever does. */
bool parts_cut_finely(Pool *pool, Problem *problem);

/* A copy with the times of the relaxation. */
bool parts_relax(Pool *pool, const Problem *problem, Problem *relaxed);

#endif
