/* The incumbent for shared access: windows that may overlap, each with its own powers. */
#ifndef SKF_SOLVE_SHARED_SHARED_ANSWER_H
#define SKF_SOLVE_SHARED_SHARED_ANSWER_H

#include "solve/problem/objective.h"

/* Part of a window in which the radios' settings stay the same. Bursts of a hop that touch are one
 * window. */
typedef struct Burst {
    double start_s, end_s;
    double power_mw, ack_power_mw;
    int mode;
} Burst;

typedef struct SharedHop {
    int from, to; /* sites */
    int first_burst, burst_count;
} SharedHop;

typedef struct SharedPiece {
    int demand;
    double bits;
    int first_hop, hop_count;
} SharedPiece;

typedef struct SharedSchedule {
    Pool *pool;
    VEC(SharedPiece) pieces;
    VEC(SharedHop) hops;
    VEC(Burst) bursts;
    double scale; /* the factor that is on every size */
} SharedSchedule;

/* Values are in the objective's terms, as in an Answer. */
typedef struct SharedAnswer {
    const Objective *objective;
    SharedSchedule schedule; /* empty until one has beaten the value that the caller started with */
    double value;
    double bound; /* no shared plan has a lower value; INFINITY if there is none at all */
} SharedAnswer;

#endif
