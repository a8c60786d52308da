/* Sizes a fitted map's error so that its 99th percentile holds on the next flight. */
#ifndef SKF_RADIOMAP_CALIBRATION_H
#define SKF_RADIOMAP_CALIBRATION_H

#include "core/fading.h"
#include "radiomap/fitted.h"

/* A reading, as predicted without its own fold. */
typedef struct HeldOut {
    int flight;
    double residual_db; /* the reading less the prediction */
    Prediction prediction;
} HeldOut;

/* Sets the map's `flight_error_db` and `error_scale`, and gives the share of the tests that then
 * lie above the 99th percentile. */
bool calibrate_error(const HeldOut *tests, int count, int flights, Fitted *map, double *above_p99,
                     Error *error);

/* The gain that readings exceed 1% of the time, from fading and map error together. */
bool prediction_p99_db(FadingCache *laws, const Fitted *map, Prediction prediction,
                       double *gain_db);

#endif
