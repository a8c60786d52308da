/* A map errs in two ways. A whole flight sits above or below it, by an offset that no amount of
 * nearby data removes. And each place departs from that, by a multiple of the Kriging error. A few
 * flights estimate both poorly, so each leans on a prior that fades as flights are added. */
#include "radiomap/calibration.h"

#include "core/root.h"
#include "core/special.h"
#include "core/units.h"

#define LEAST_SCALE 1.2 /* over the number of flights, once they can be compared */
#define MOST_SCALE 5.0
enum { FLIGHTS_TO_COMPARE = 3, TESTS_FOR_QUANTILE = 2000, BISECTIONS = 12 };

const Priors PRIORS = {.offset_db = 4, .scale = 1.75, .aimed_share = 0.006};

/* Sums over the tests of one flight. */
typedef struct FlightSums {
    double tests, residual_db, doubt_db;
} FlightSums;

static double law_surplus(void *law, double y) {
    return fading_cdf(law, y) - (1 - PROMISED_SHARE);
}

static const Fading *law_of(FadingCache *laws, const Fitted *map, Prediction prediction) {
    return fading_find(laws, map->kappa, ceil(fitted_error_db(map, prediction) * 10) / 10);
}

bool prediction_p99_db(FadingCache *laws, const Fitted *map, Prediction prediction,
                       double *gain_db) {
    const Fading *law = law_of(laws, map, prediction);
    TRY(law);
    *gain_db =
        prediction.gain_db +
        (root_find(law_surplus, (void *)law, 0, -100, 100, 1e-6).works - law->mean) / NATS_PER_DB;
    return true;
}

bool share_above_p99(const Calibration *c, const Fitted *map, double *share) {
    int above = 0;
    for (const HeldOut *test = c->tests; test < c->tests + c->count; test++) {
        const Fading *law = law_of(c->laws, map, test->prediction);
        TRY(law);
        above += fading_cdf(law, law->mean + test->residual_db * NATS_PER_DB) > 1 - PROMISED_SHARE;
    }
    *share = (double)above / c->count;
    return true;
}

/* A held-out flight's mean residual is its offset, as far as its distance from the others does not
 * explain it. One flight is held out in blocks, which share its offset, so the prior stands alone.
 */
static bool estimate_offset(const Calibration *c, Pool *pool, double *offset_db) {
    FlightSums *sums;
    TRY(ALLOC(pool, sums, c->flights));
    for (const HeldOut *test = c->tests; test < c->tests + c->count; test++) {
        sums[test->flight].tests++;
        sums[test->flight].residual_db += test->residual_db;
        sums[test->flight].doubt_db += test->prediction.doubt_db;
    }
    double squares = 0, seen = 0;
    for (const FlightSums *sum = sums; sum < sums + c->flights; sum++) {
        if (sum->tests == 0)
            continue;
        squares += (square(sum->residual_db) - square(sum->doubt_db)) / square(sum->tests);
        seen++;
    }
    double measured = greater(0, squares / seen);
    *offset_db = sqrt((square(c->priors.offset_db) + measured * (seen - 1)) / seen);
    return true;
}

static double scale_by_variance(const Calibration *c, const Fitted *map) {
    double known =
        fading_variance_log(map->kappa) / square(NATS_PER_DB) + square(map->flight_error_db);
    double found = 0, stated = 0;
    for (const HeldOut *test = c->tests; test < c->tests + c->count; test++) {
        found += square(test->residual_db) - known - square(test->prediction.doubt_db);
        stated += square(test->prediction.kriging_db);
    }
    return sqrt(greater(found, 0) / stated);
}

/* Raises the map's scale to the least at which the tests keep the promise. */
static bool raise_scale(const Calibration *c, Fitted *map) {
    double low = map->error_scale, high = MOST_SCALE, share;
    TRY(share_above_p99(c, map, &share));
    if (share <= c->priors.aimed_share)
        return true;
    for (int step = 0; step < BISECTIONS; step++) {
        map->error_scale = (low + high) / 2;
        TRY(share_above_p99(c, map, &share));
        if (share > c->priors.aimed_share)
            low = map->error_scale;
        else
            high = map->error_scale;
    }
    map->error_scale = high;
    return true;
}

bool calibrate_error(const Calibration *c, Fitted *map, double *above_p99, Error *error) {
    SCRATCH(scratch, error);
    TRY(estimate_offset(c, &scratch, &map->flight_error_db));
    Fitted trial = *map;
    trial.calibration_db = 0; /* held-out readings share the level's error */
    if (c->flights == 1)
        trial.flight_error_db = 0; /* and held-out blocks their flight's offset */
    trial.error_scale =
        c->flights < FLIGHTS_TO_COMPARE ? c->priors.scale : LEAST_SCALE / c->flights;
    if (c->count < TESTS_FOR_QUANTILE)
        trial.error_scale = clamp(scale_by_variance(c, &trial), trial.error_scale, MOST_SCALE);
    TRY(raise_scale(c, &trial));
    map->error_scale = trial.error_scale;
    return share_above_p99(c, &trial, above_p99);
}
