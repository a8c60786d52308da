/* What one simulated flight meets: the map as seen by nodes that run early or late, and the map's
 * own error, which drifts as they move. */
#ifndef SKF_CHECK_WEATHER_H
#define SKF_CHECK_WEATHER_H

#include "check/trace.h"
#include "core/random.h"

/* One block of the fine time grid, in one run. */
typedef struct Sky {
    const Scenario *scenario;
    double slot_s;
    int steps_per_slot, block;
    const double *offset_s; /* by site */
} Sky;

typedef struct View {
    Channel channel;
    double gain[BLOCK];
    Point from[BLOCK], to[BLOCK];
} View;

/* Does this pair's channel differ from run to run? */
bool sky_varies(const Sky *sky, int from, int to);
void sky_view(const Sky *sky, int from, int to, View *view);
void sky_view_on_side(const Sky *sky, int from, int to, Side side, View *view);

/* Numbers the pairs whose error a run must remember: both directions of a link are one pair. */
typedef struct Drifts {
    const Scenario *scenario;
    int **pair_of; /* [sender][site] */
    int count;
} Drifts;

enum { DRIFT_DOUBLES = 8 };

/* `towers` is the number of protected nodes, or 0 if none is drawn. */
bool drifts_start(Pool *pool, const Scenario *scenario, const Trace *trace, int towers,
                  Drifts *drifts);

/* The pair's error now, in standard deviations. Its correlation with the last falls exponentially
 * with the distance that the two ends have moved since. `state` starts as zeros. */
double drift_next(const Drifts *drifts, int from, int to, const View *view, int lane, double *state,
                  Random *random);

#endif
