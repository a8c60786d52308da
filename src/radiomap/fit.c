#include "radiomap/fit.h"

#include <lapacke.h>

#include "core/fading.h"
#include "core/random.h"
#include "core/root.h"
#include "core/special.h"
#include "core/units.h"

#define CELL_M 8.0
#define FEWEST_CELLS 12
#define FREE_SPACE_SLOPE_DB (-20.0)
enum { MOST_CELLS = 400000, MOST_FOLDS = 5, TESTS_PER_FOLD = 3000 };

typedef struct Fitting {
    Pool *pool;
    Readings readings;
    Fitted *map;
    Accuracy *accuracy;
    double cell_m, stiffness;
    Ints tests; /* readings, in order of fold */
    int *fold_of;
    float *weight; /* by reading: 1 over the readings of its cell, so that a hover counts once */
    Prediction *predictions; /* by test */
    double *trends_db;       /* by test */
    struct Normal {
        double xx[TREND_TERMS][TREND_TERMS], xy[TREND_TERMS], yy, count;
    } normal[MOST_FOLDS];
} Fitting;

typedef struct Binned {
    int64_t key;
    int reading;
} Binned;

static int compare_bins(const void *left, const void *right) {
    const Binned *a = left, *b = right;
    return a->key != b->key ? ORDER(a->key, b->key) : ORDER(a->reading, b->reading);
}

static double variance_surplus(void *variance, double log_kappa) {
    return *(double *)variance - fading_variance_log(exp(log_kappa));
}

/* Averages the readings of each fold in each cube. What they scatter by inside one is fading. */
static bool bin_readings(Fitting *f, Pool *owner, Binned *bins) {
    const Reading *readings = f->readings.at;
    int count = f->readings.count;
    for (int i = 0; i < count; i++) {
        Point at = readings[i].at;
        int64_t x = (int64_t)floor(at.x / f->cell_m), y = (int64_t)floor(at.y / f->cell_m),
                z = (int64_t)floor(at.z / f->cell_m + 0.5);
        bins[i] = (Binned){((x * (1 << 20) + y) * (1 << 16) + z) * MOST_FOLDS + f->fold_of[i], i};
    }
    sort_items(bins, count, sizeof *bins, compare_bins);
    double squares = 0, degrees = 0;
    f->map->cells.count = 0;
    for (int first = 0, end; first < count; first = end) {
        Cell cell = {.fold = f->fold_of[bins[first].reading]};
        for (end = first; end < count && bins[end].key == bins[first].key; end++) {
            const Reading *reading = &readings[bins[end].reading];
            double deviation_db = reading->gain_db - cell.value_db;
            cell.readings++;
            cell.at = point_between(cell.at, reading->at, 1 / cell.readings);
            cell.value_db += deviation_db / cell.readings;
            squares += deviation_db * (reading->gain_db - cell.value_db);
        }
        for (int i = first; i < end; i++)
            f->weight[bins[i].reading] = (float)(1 / cell.readings);
        degrees += cell.readings - 1;
        TRY(PUSH(owner, f->map->cells, cell));
    }
    /* With hardly a cube read twice, fading cannot be told from the map's error, which takes it
     * all. */
    double variance = degrees >= 30 ? squares / degrees * square(NATS_PER_DB) : 0;
    f->map->kappa =
        round(100 *
              exp(lesser(
                  log(1000),
                  root_find(variance_surplus, &variance, 0, log(0.1), log(1000), 1e-6).works))) /
        100;
    return true;
}

/* Whole flights if there are several, since neighbouring readings of one flight flatter a map. */
static void assign_folds(Fitting *f, int files) {
    Accuracy *accuracy = f->accuracy;
    Point low = f->readings.at[0].at, high = low;
    for (const Reading *reading = f->readings.at; reading <= &LAST(f->readings); reading++) {
        low = (Point){lesser(low.x, reading->at.x), lesser(low.y, reading->at.y), 0};
        high = (Point){greater(high.x, reading->at.x), greater(high.y, reading->at.y), 0};
    }
    accuracy->by_flight = files > 1;
    accuracy->folds = accuracy->by_flight ? imin(files, MOST_FOLDS) : MOST_FOLDS;
    accuracy->block_m =
        CELL_M * ceil(greater(1, greater(high.x - low.x, high.y - low.y) / 6) / CELL_M);
    for (int i = 0; i < f->readings.count; i++) {
        Point at = f->readings.at[i].at;
        int block = (int)((at.x - low.x) / accuracy->block_m) +
                    2 * (int)((at.y - low.y) / accuracy->block_m);
        f->fold_of[i] = (accuracy->by_flight ? f->readings.at[i].file : block) % accuracy->folds;
    }
}

static bool choose_tests(Fitting *f) {
    Random random = random_start(0, 0);
    for (int fold = 0; fold < f->accuracy->folds; fold++) {
        double cells = 0;
        for (int i = 0; i < f->readings.count; i++)
            cells += f->fold_of[i] == fold ? f->weight[i] : 0;
        for (int i = 0; cells < f->map->cells.count - 0.5 && i < f->readings.count; i++)
            TRY(f->fold_of[i] != fold ||
                random_unit(&random) * cells > TESTS_PER_FOLD * f->weight[i] ||
                PUSH(f->pool, f->tests, i));
    }
    if (!f->tests.count)
        return BAD_INPUT(f->pool->error,
                         "the readings lie in one spot, so no map can be checked against them");
    return ALLOC(f->pool, f->predictions, f->tests.count) &&
           ALLOC(f->pool, f->trends_db, f->tests.count);
}

static void sum_normal_equations(Fitting *f) {
    for (const Cell *cell = f->map->cells.at; cell <= &LAST(f->map->cells); cell++) {
        struct Normal *normal = &f->normal[cell->fold];
        double terms[TREND_TERMS];
        trend_terms(f->map, cell->at, terms);
        for (int i = 0; i < TREND_TERMS; i++) {
            for (int j = 0; j < TREND_TERMS; j++)
                normal->xx[i][j] += terms[i] * terms[j];
            normal->xy[i] += terms[i] * cell->value_db;
        }
        normal->yy += square(cell->value_db);
        normal->count++;
    }
}

/* Least squares. Distance and elevation go together along one flight, so neighbouring knots are
 * held together, and the slope is drawn a little towards free space. */
static void fit_trend(const Fitting *f, int skipped_fold, Fitted *map) {
    struct Normal sum = {0};
    for (int fold = 0; fold < MOST_FOLDS; fold++) {
        if (fold == skipped_fold)
            continue;
        for (int i = 0; i < TREND_TERMS; i++) {
            for (int j = 0; j < TREND_TERMS; j++)
                sum.xx[i][j] += f->normal[fold].xx[i][j];
            sum.xy[i] += f->normal[fold].xy[i];
        }
        sum.yy += f->normal[fold].yy;
        sum.count += f->normal[fold].count;
    }
    struct Normal held = sum;
    double stiffness = f->stiffness * sum.count, pull = 1e-3 * sum.count, squares = sum.yy;
    for (int i = 0; i + 1 < TREND_KNOTS; i++) {
        held.xx[i][i] += stiffness;
        held.xx[i + 1][i + 1] += stiffness;
        held.xx[i][i + 1] -= stiffness;
        held.xx[i + 1][i] -= stiffness;
    }
    held.xx[TREND_KNOTS][TREND_KNOTS] += pull;
    held.xy[TREND_KNOTS] += pull * FREE_SPACE_SLOPE_DB;
    LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', TREND_TERMS, 1, held.xx[0], TREND_TERMS, held.xy,
                       TREND_TERMS); /* definite with one cell or more */
    for (int i = 0; i < TREND_TERMS; i++) {
        map->trend_db[i] = held.xy[i];
        squares -= 2 * held.xy[i] * sum.xy[i];
        for (int j = 0; j < TREND_TERMS; j++)
            squares += held.xy[i] * held.xy[j] * sum.xx[i][j];
    }
    map->spread_db = sqrt(greater(squares / sum.count, 0.01));
}

/* Predicts every `stride`th test from the other folds. Returns the mean squared error, and gives
 * that of each fold, or NaN for one without tests. */
static double validate(Fitting *f, int stride, double *by_fold) {
    Fitted without = *f->map;
    double squares[MOST_FOLDS] = {0}, counts[MOST_FOLDS] = {0}, total = 0, count = 0;
    for (int t = 0, fold = -1; t < f->tests.count; t += stride, count++) {
        const Reading *reading = &f->readings.at[f->tests.at[t]];
        if (t == 0 || fold != f->fold_of[f->tests.at[t]])
            fit_trend(f, fold = f->fold_of[f->tests.at[t]], &without);
        f->predictions[t] = fitted_predict(&without, reading->at, fold);
        f->trends_db[t] = trend_db(&without, reading->at);
        squares[fold] += square(reading->gain_db - f->predictions[t].gain_db);
        counts[fold]++;
    }
    for (int fold = 0; fold < MOST_FOLDS; fold++) {
        total += squares[fold];
        if (by_fold)
            by_fold[fold] = squares[fold] / counts[fold];
    }
    return total / count;
}

/* A few folds are noisy judges, so a setting changes only for one that every fold prefers. */
static void choose(Fitting *f, double *setting, const double *candidates, int count) {
    int stride = 1 + f->tests.count / 4000;
    double usual[MOST_FOLDS], other[MOST_FOLDS], best = validate(f, stride, usual),
                                                 chosen = *setting;
    for (int i = 0; i < count; i++) {
        *setting = candidates[i];
        double error = validate(f, stride, other);
        bool unanimous = true;
        for (int fold = 0; fold < MOST_FOLDS; fold++)
            unanimous &= !(other[fold] >= usual[fold]);
        if (!unanimous || error >= best)
            continue;
        best = error;
        chosen = candidates[i];
    }
    *setting = chosen;
}

static double law_surplus(void *law, double y) {
    return fading_cdf(law, y) - 0.99;
}

bool prediction_p99_db(FadingCache *laws, const Fitted *map, Prediction prediction,
                       double *gain_db) {
    const Fading *law = fading_find(laws, map->kappa, ceil(prediction.error_db * 10) / 10);
    TRY(law);
    *gain_db =
        prediction.gain_db +
        (root_find(law_surplus, (void *)law, 0, -100, 100, 1e-6).works - law->mean) / NATS_PER_DB;
    return true;
}

/* Sets the share of all tests, and gives that of the median fold. */
static bool share_above_p99(const Fitting *f, FadingCache *laws, double *median) {
    double above[MOST_FOLDS] = {0}, counts[MOST_FOLDS] = {0}, total = 0;
    for (int t = 0; t < f->tests.count; t++) {
        double p99_db;
        TRY(prediction_p99_db(laws, f->map, f->predictions[t], &p99_db));
        above[f->fold_of[f->tests.at[t]]] += f->readings.at[f->tests.at[t]].gain_db > p99_db;
        counts[f->fold_of[f->tests.at[t]]]++;
    }
    int folds = 0;
    for (int fold = 0; fold < MOST_FOLDS; fold++) {
        total += above[fold];
        if (counts[fold] > 0)
            above[folds++] = above[fold] / counts[fold];
    }
    sort_items(above, folds, sizeof(double), compare_doubles);
    f->accuracy->above_p99 = total / f->tests.count;
    *median = above[folds / 2];
    return true;
}

/* Scales the error until the median fold passes the 99th percentile 1% of the time. One fold that
 * lies far outside the others says little about a map of them all. With too few readings for
 * that, it matches their variance instead. */
static bool calibrate(Fitting *f) {
    FadingCache *laws = fading_caches(f->pool, 1);
    Accuracy *accuracy = f->accuracy;
    TRY(laws);
    double squares = validate(f, 1, NULL), stated = 0,
           fading = fading_variance_log(f->map->kappa) / square(NATS_PER_DB);
    for (int t = 0; t < f->tests.count; t++) {
        stated += square(f->predictions[t].error_db) / f->tests.count;
        accuracy->trend_rmse_db +=
            square(f->readings.at[f->tests.at[t]].gain_db - f->trends_db[t]) / f->tests.count;
    }
    accuracy->rmse_db = sqrt(squares);
    accuracy->trend_rmse_db = sqrt(accuracy->trend_rmse_db);
    double by_variance = clamp(sqrt(greater(squares - fading, 0) / stated), 0.3, 5), median,
           low = 0.4 * by_variance, high = 1.5 * by_variance;
    for (int step = 0; step < (f->tests.count >= 2000 ? 8 : 1); step++) {
        f->map->error_scale = step ? (low + high) / 2 : by_variance;
        validate(f, 1, NULL);
        TRY(share_above_p99(f, laws, &median));
        *(median > 0.01 ? &low : &high) = f->map->error_scale;
    }
    return true;
}

bool fit_map(Pool *pool, Readings readings, int files, Control *control, Fitted *map,
             Accuracy *accuracy) {
    static const double STIFFNESSES[] = {1e-4, 1e-3, 0.01, 0.04, 0.2},
                        RANGES_M[] = {10, 20, 40, 80, 160, 320}, VERTICALS[] = {0.3, 1, 3};
    SCRATCH(scratch, pool->error);
    Fitting f = {.pool = &scratch,
                 .readings = readings,
                 .map = map,
                 .accuracy = accuracy,
                 .cell_m = CELL_M / 2};
    Binned *bins;
    double calibration_db = map->calibration_db;
    TRY(ALLOC(&scratch, f.fold_of, readings.count) && ALLOC(&scratch, bins, readings.count) &&
        ALLOC(&scratch, f.weight, readings.count));
    *accuracy = (Accuracy){0};
    assign_folds(&f, files);
    do {
        f.cell_m *= 2;
        TRY(bin_readings(&f, pool, bins));
    } while (map->cells.count > MOST_CELLS);
    if (map->cells.count < FEWEST_CELLS)
        return BAD_INPUT(pool->error,
                         "the readings cover only %d cubes of %g m, and a map needs %d",
                         map->cells.count, CELL_M, FEWEST_CELLS);
    nearest_arrange(map->cells.at, map->cells.count);
    sum_normal_equations(&f);
    TRY(choose_tests(&f));
    f.stiffness = 0.2;
    map->range_m = 40;
    map->vertical = map->error_scale = 1;
    map->calibration_db = 0; /* held-out readings share the level's error, so they cannot show it */
    for (int pass = 0; pass < 2; pass++) {
        if (control_cancelled(control))
            return FAIL(pool->error, SKF_STOPPED, "stopped on request");
        choose(&f, &f.stiffness, STIFFNESSES, COUNT_OF(STIFFNESSES));
        choose(&f, &map->range_m, RANGES_M, COUNT_OF(RANGES_M));
        choose(&f, &map->vertical, VERTICALS, COUNT_OF(VERTICALS));
    }
    TRY(calibrate(&f));
    fit_trend(&f, -1, map);
    map->calibration_db = calibration_db;
    return true;
}
