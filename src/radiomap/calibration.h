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

typedef struct Priors {
    double offset_db; /* weighs as much as one measured difference between flights */
    double scale; /* the least, until there are flights enough to hold one out against several */
    double aimed_share; /* less than the promised, since a few folds measure the share roughly */
} Priors;

/* docs/validation.md says how they were chosen. */
extern const Priors PRIORS;

#define PROMISED_SHARE 0.01

typedef struct Calibration {
    const HeldOut *tests;
    int count, flights;
    Priors priors;
    FadingCache *laws;
} Calibration;

/* Sets the map's `flight_error_db` and `error_scale`, and gives the share of the tests that then
 * lie above the 99th percentile. */
bool calibrate_error(const Calibration *c, Fitted *map, double *above_p99, Error *error);

bool share_above_p99(const Calibration *c, const Fitted *map, double *share);

/* The gain that readings exceed 1% of the time, from fading and map error together. */
bool prediction_p99_db(FadingCache *laws, const Fitted *map, Prediction prediction,
                       double *gain_db);

#endif
