/* A shared plan's moments, cut again wherever anyone starts or stops sending. */
#ifndef SKF_CHECK_OVERLAPS_H
#define SKF_CHECK_OVERLAPS_H

#include "check/moments.h"

/* A time, within one slot, in which the same moments are on the air. */
typedef struct Overlap {
    int slot;
    double start_s, end_s;
    const int *moments; /* by rising sender */
    int count;
} Overlap;

/* Do these senders meet only by the rounding of a plan's times? */
bool overlap_is_rounding(const Overlap *overlap, double horizon_s);

/* Walks through the overlaps of some slots in order of time. */
typedef struct OverlapSweep {
    const Trace *trace;
    const int *waiting, *end; /* moments that have not started */
    int *on_air, count;
    double now_s;
} OverlapSweep;

/* The trace's moments by their start, and where each block of `slots_each` slots begins in them. */
typedef struct Agenda {
    int *moments, *first;
    int blocks;
} Agenda;

bool agenda_make(Pool *pool, const Trace *trace, int slots_each, Agenda *agenda);

/* `room` has a place for each node. */
OverlapSweep sweep_start(const Trace *trace, const Agenda *agenda, int block, int *room);

/* False after the last. A node is on the air once; verify reports one that sends twice. */
bool sweep_next(OverlapSweep *sweep, Overlap *overlap);

#endif
