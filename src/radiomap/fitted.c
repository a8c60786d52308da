#include "radiomap/fitted.h"

#include <lapacke.h>

#include "core/special.h"
#include "core/units.h"

const double TREND_ELEVATIONS_DEG[TREND_KNOTS] = {-90, 0, 10, 20, 40, 90};

#define NUGGET 0.2 /* the share of the variance that differs between flights through one cell */
/* Far from all data the trend itself is in doubt: by this much for each doubling of the distance.
 */
#define DOUBT_DB 1.5
#define DOUBT_FROM_M 50.0
#define MOST_CLIMB_M 100.0 /* past this, the doubt about a height grows no further */
#define MOST_ERROR_DB 30.0

void trend_terms(const Fitted *map, Point at, double *terms) {
    double rise_m = at.z - map->height_m, ground_m = sqrt(square(at.x) + square(at.y));
    double elevation_deg = atan2(rise_m, ground_m) / RADIANS_PER_DEGREE;
    int knot = 0;
    while (knot + 2 < TREND_KNOTS && elevation_deg > TREND_ELEVATIONS_DEG[knot + 1])
        knot++;
    for (int i = 0; i < TREND_KNOTS; i++)
        terms[i] = 0;
    terms[knot + 1] = (elevation_deg - TREND_ELEVATIONS_DEG[knot]) /
                      (TREND_ELEVATIONS_DEG[knot + 1] - TREND_ELEVATIONS_DEG[knot]);
    terms[knot] = 1 - terms[knot + 1];
    terms[TREND_KNOTS] = log10(greater(1, square(ground_m) + square(rise_m))) / 2;
}

double trend_db(const Fitted *map, Point at) {
    double terms[TREND_TERMS], sum = 0;
    trend_terms(map, at, terms);
    for (int i = 0; i < TREND_TERMS; i++)
        sum += terms[i] * map->trend_db[i];
    return sum;
}

static double trend_doubt_db(const Fitted *map, Point at, const Nearest *near) {
    double away_db = DOUBT_DB * log2(1 + sqrt(near->distance2[0]) / DOUBT_FROM_M);
    double climb_m = lesser(fabs(at.z - near->cells[0]->at.z), MOST_CLIMB_M);
    return sqrt(square(away_db) + square(map->height_error_db_per_m * climb_m));
}

/* Simple Kriging on the nearest cells. */
Prediction fitted_predict(const Fitted *map, Point at, int skipped_fold) {
    Nearest near = nearest_find(map->cells.at, map->cells.count, at, map->vertical, skipped_fold);
    double covariance[NEIGHBOURS * NEIGHBOURS], toward[NEIGHBOURS], weight[NEIGHBOURS];
    double fading = fading_variance_log(map->kappa) / square(NATS_PER_DB * map->spread_db);
    int n = near.count;
    for (int i = 0; i < n; i++) {
        weight[i] = toward[i] = exp(-sqrt(near.distance2[i]) / map->range_m);
        for (int j = 0; j < i; j++)
            covariance[i * n + j] =
                exp(-sqrt(scaled_distance2(near.cells[i]->at, near.cells[j]->at, map->vertical)) /
                    map->range_m);
        covariance[i * n + i] = 1 + NUGGET + fading / near.cells[i]->readings;
    }
    /* The nugget keeps the matrix positive definite; were it not, the trend would stand alone. */
    if (n && LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', n, 1, covariance, n, weight, n) != 0)
        n = 0;
    double gain_db = trend_db(map, at), unexplained = 1 + NUGGET;
    for (int i = 0; i < n; i++) {
        gain_db += weight[i] * (near.cells[i]->value_db - trend_db(map, near.cells[i]->at));
        unexplained -= weight[i] * toward[i];
    }
    double doubt_db = near.count ? trend_doubt_db(map, at, &near) : 0;
    return (Prediction){gain_db, map->spread_db * sqrt(unexplained / (1 + NUGGET)), doubt_db};
}

double fitted_error_db(const Fitted *map, Prediction prediction) {
    double variance = square(map->error_scale * prediction.kriging_db) +
                      square(prediction.doubt_db) + square(map->flight_error_db) +
                      square(map->calibration_db);
    return lesser(sqrt(variance), MOST_ERROR_DB);
}

typedef struct FittedMap {
    RadioMap base;
    const Fitted *map;
    double shift_db;
} FittedMap;

static void sample(const RadioMap *base, const Stretch *owner, const Stretch *other, Side side,
                   Channel *channel) {
    const FittedMap *own = (const FittedMap *)base;
    Prediction prediction = {0};
    for (int i = 0; i < BLOCK; i++) {
        if (i == 0 || point_distance(stretch_point(other, i), stretch_point(other, i - 1)) > 0)
            prediction = fitted_predict(
                own->map,
                (Point){other->x[i] - owner->x[i], other->y[i] - owner->y[i], other->height_m[i]},
                -1);
        channel->gain_db[i] = prediction.gain_db + own->shift_db;
        channel->kappa[i] = own->map->kappa;
        channel->error_db[i] = ceil(fitted_error_db(own->map, prediction) * 10) /
                               10; /* so that few fading tables serve */
    }
}

RadioMap *fitted_map_new(Pool *pool, const Fitted *map, double shift_db) {
    FittedMap *own;
    if (!ALLOC(pool, own, 1))
        return NULL;
    /* A flight keeps its offset throughout, so such an error never averages out. */
    double error_distance_m = map->flight_error_db > 0 ? INFINITY : map->range_m;
    *own = (FittedMap){{.sample = sample, .error_distance_m = error_distance_m},
                       map,
                       shift_db - fading_mean_log(map->kappa) / NATS_PER_DB};
    return &own->base;
}
