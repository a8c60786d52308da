/* A map fitted to measurements of one transmitter: a trend in distance and elevation, plus Kriging
 * of what the trend leaves. Positions are metres east and north of the transmitter, and height. */
#ifndef SKF_RADIOMAP_FITTED_H
#define SKF_RADIOMAP_FITTED_H

#include "radiomap/nearest.h"
#include "radiomap/radiomap.h"

enum { TREND_KNOTS = 6, TREND_TERMS = TREND_KNOTS + 1 };
extern const double TREND_ELEVATIONS_DEG[TREND_KNOTS];

typedef struct Fitted {
    LatLon transmitter;
    double height_m, carrier_ghz;
    /* The gain at 1 m for each knot in elevation, then the slope for each tenfold distance. */
    double trend_db[TREND_TERMS];
    double kappa;
    double range_m, vertical, spread_db; /* of the residual's exponential covariance */
    double error_scale;                  /* makes the Kriging error match held-out data */
    double flight_error_db;              /* the deviation of a whole flight from the map */
    double height_error_db_per_m;        /* how the error grows above and below the nearest data */
    double calibration_db;               /* the error of the absolute level */
    VEC(Cell) cells;                     /* mean gains in dB, arranged as a tree */
} Fitted;

typedef struct Prediction {
    double gain_db; /* the mean of the readings in dB, which lies below the mean gain */
    double kriging_db, doubt_db; /* deviations: of the residual, unscaled, and of the trend */
} Prediction;

void trend_terms(const Fitted *map, Point at, double *terms);
double trend_db(const Fitted *map, Point at);

/* `skipped_fold` is -1 except in validation. */
Prediction fitted_predict(const Fitted *map, Point at, int skipped_fold);

/* The deviation of the map's whole error at a prediction. */
double fitted_error_db(const Fitted *map, Prediction prediction);

/* The map as a site's own, moved by `shift_db`. */
RadioMap *fitted_map_new(Pool *pool, const Fitted *map, double shift_db);

#endif
