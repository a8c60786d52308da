/* Fits a map to readings. */
#ifndef SKF_RADIOMAP_FIT_H
#define SKF_RADIOMAP_FIT_H

#include "core/control.h"
#include "radiomap/calibration.h"
#include "radiomap/readings.h"

/* Errors on readings that the fit did not see. */
typedef struct Accuracy {
    int folds;
    bool by_flight; /* or else by blocks of ground */
    double block_m;
    double rmse_db, trend_rmse_db;
    double above_p99; /* the share of readings above the stated 99th percentile */
    Calibration calibration;
} Accuracy;

/* `map` comes with its transmitter and carrier. */
bool fit_map(Pool *pool, Readings readings, int flights, Control *control, Fitted *map,
             Accuracy *accuracy);

#endif
