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
    double gain[BLOCK], fade_s[BLOCK];
    Point from[BLOCK], to[BLOCK];
} View;

void sky_view(const Sky *sky, int from, int to, Side side, Aiming aiming, View *view);

/* The map's error between two sites, in either direction. It starts as zeros. */
typedef struct Drift {
    bool begun;
    double value;
    Point ends[2];
} Drift;

/* The error now, in standard deviations. Its correlation with the last falls exponentially with the
 * distance that the two ends have moved since. */
double drift_next(const Scenario *scenario, int from, int to, const View *view, int lane,
                  Drift *drift, Random *random);

#endif
