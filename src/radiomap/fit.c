#include "radiomap/fit.h"

#include <lapacke.h>

#include "core/root.h"
#include "core/special.h"
#include "core/units.h"
#include "radiomap/calibration.h"

#define CELL_M 8.0
#define FEWEST_CELLS 12
#define FREE_SPACE_SLOPE_DB (-20.0)
/* Antenna patterns change with height. Real flights 40 to 80 m above or below all others lie about
 * 6 dB off their map. */
#define HEIGHT_ERROR_DB_PER_M 0.1
#define CLEARLY_BETTER 0.98 /* as a ratio of squared errors; the choice of tests moves it by 1% */
enum { MOST_CELLS = 400000, MOST_FOLDS = 5, TESTS_PER_FOLD = 3000 };
enum { ROUGH_TESTS = 4000, MOST_PASSES = 2 }; /* for choosing the settings */

typedef struct Fitting {
    Pool *pool;
    Readings readings;
    Fitted *map;
    Accuracy *accuracy;
    double cell_m, stiffness;
    Ints tests; /* readings, in order of fold */
    int *fold_of;
    float *weight; /* by reading: 1 over the readings of its cell, so that a hover counts once */
    HeldOut *held_out; /* by test; in the caller's pool, as the Accuracy keeps them */
    double *trends_db; /* by test */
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
static void assign_folds(Fitting *f, int flights) {
    Accuracy *accuracy = f->accuracy;
    Point low = f->readings.at[0].at, high = low;
    for (const Reading *reading = f->readings.at; reading <= &LAST(f->readings); reading++) {
        low = (Point){lesser(low.x, reading->at.x), lesser(low.y, reading->at.y), 0};
        high = (Point){greater(high.x, reading->at.x), greater(high.y, reading->at.y), 0};
    }
    accuracy->by_flight = flights > 1;
    accuracy->folds = accuracy->by_flight ? imin(flights, MOST_FOLDS) : MOST_FOLDS;
    accuracy->block_m =
        CELL_M * ceil(greater(1, greater(high.x - low.x, high.y - low.y) / 6) / CELL_M);
    for (int i = 0; i < f->readings.count; i++) {
        Point at = f->readings.at[i].at;
        int block = (int)((at.x - low.x) / accuracy->block_m) +
                    2 * (int)((at.y - low.y) / accuracy->block_m);
        f->fold_of[i] = (accuracy->by_flight ? f->readings.at[i].flight : block) % accuracy->folds;
    }
}

/* Evenly through each fold, so that the order of the files does not matter. */
static bool choose_tests(Fitting *f, Pool *pool) {
    for (int fold = 0; fold < f->accuracy->folds; fold++) {
        double cells = 0, due = 0.5;
        for (int i = 0; i < f->readings.count; i++)
            cells += f->fold_of[i] == fold ? f->weight[i] : 0;
        bool holds_all = cells > f->map->cells.count - 0.5;
        for (int i = 0; !holds_all && i < f->readings.count; i++) {
            if (f->fold_of[i] != fold)
                continue;
            due += lesser(1, TESTS_PER_FOLD * f->weight[i] / cells);
            if (due < 1)
                continue;
            due--;
            TRY(PUSH(f->pool, f->tests, i));
        }
    }
    if (!f->tests.count)
        return BAD_INPUT(f->pool->error,
                         "the readings lie in one spot, so no map can be checked against them");
    return ALLOC(pool, f->held_out, f->tests.count) && ALLOC(f->pool, f->trends_db, f->tests.count);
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

/* Mean squared errors. A fold without tests has NaN. */
typedef struct Score {
    double overall, by_fold[MOST_FOLDS];
} Score;

/* Predicts every `stride`th test from the other folds. */
static Score validate(Fitting *f, int stride) {
    Fitted without = *f->map;
    double squares[MOST_FOLDS] = {0}, counts[MOST_FOLDS] = {0}, total = 0, count = 0;
    for (int t = 0, fold = -1; t < f->tests.count; t += stride, count++) {
        const Reading *reading = &f->readings.at[f->tests.at[t]];
        if (t == 0 || fold != f->fold_of[f->tests.at[t]])
            fit_trend(f, fold = f->fold_of[f->tests.at[t]], &without);
        Prediction prediction = fitted_predict(&without, reading->at, fold);
        f->held_out[t] =
            (HeldOut){reading->flight, reading->gain_db - prediction.gain_db, prediction};
        f->trends_db[t] = trend_db(&without, reading->at);
        squares[fold] += square(f->held_out[t].residual_db);
        counts[fold]++;
    }
    Score score;
    for (int fold = 0; fold < MOST_FOLDS; fold++) {
        total += squares[fold];
        score.by_fold[fold] = squares[fold] / counts[fold];
    }
    score.overall = total / count;
    return score;
}

static Score validate_roughly(Fitting *f) {
    return validate(f, 1 + f->tests.count / ROUGH_TESTS);
}

/* A few folds are noisy judges, so a setting changes only for one that every fold clearly prefers.
 * `best` is the score of the present settings, before and after. */
static void choose(Fitting *f, double *setting, const double *candidates, int count, Score *best) {
    Score usual = *best;
    double present = *setting, chosen = present;
    for (int i = 0; i < count; i++) {
        if (candidates[i] == present)
            continue;
        *setting = candidates[i];
        Score score = validate_roughly(f);
        bool unanimous = true;
        for (int fold = 0; fold < MOST_FOLDS; fold++)
            if (score.by_fold[fold] >= CLEARLY_BETTER * usual.by_fold[fold])
                unanimous = false;
        if (!unanimous || score.overall >= best->overall)
            continue;
        *best = score;
        chosen = candidates[i];
    }
    *setting = chosen;
}

static bool choose_settings(Fitting *f, Control *control) {
    static const double STIFFNESSES[] = {1e-4, 1e-3, 0.01, 0.04, 0.2},
                        RANGES_M[] = {10, 20, 40, 80, 160, 320}, VERTICALS[] = {0.3, 1, 3};
    f->stiffness = 0.2;
    f->map->range_m = 40;
    f->map->vertical = 0.7; /* flights at neighbouring heights say much about each other */
    f->map->height_error_db_per_m = HEIGHT_ERROR_DB_PER_M;
    Score best = validate_roughly(f);
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        if (control_cancelled(control))
            return FAIL(f->pool->error, SKF_STOPPED, "stopped on request");
        double before = best.overall;
        choose(f, &f->stiffness, STIFFNESSES, COUNT_OF(STIFFNESSES), &best);
        choose(f, &f->map->range_m, RANGES_M, COUNT_OF(RANGES_M), &best);
        choose(f, &f->map->vertical, VERTICALS, COUNT_OF(VERTICALS), &best);
        if (best.overall == before)
            break;
    }
    return true;
}

static bool calibrate(Fitting *f, Pool *pool, int flights) {
    Accuracy *accuracy = f->accuracy;
    accuracy->rmse_db = sqrt(validate(f, 1).overall);
    double squares = 0;
    for (int t = 0; t < f->tests.count; t++)
        squares += square(f->readings.at[f->tests.at[t]].gain_db - f->trends_db[t]);
    accuracy->trend_rmse_db = sqrt(squares / f->tests.count);
    FadingCache *laws = fading_caches(pool, 1);
    TRY(laws);
    accuracy->calibration = (Calibration){f->held_out, f->tests.count, flights, PRIORS, laws};
    return calibrate_error(&accuracy->calibration, f->map, &accuracy->above_p99, pool->error);
}

bool fit_map(Pool *pool, Readings readings, int flights, Control *control, Fitted *map,
             Accuracy *accuracy) {
    SCRATCH(scratch, pool->error);
    Fitting f = {.pool = &scratch,
                 .readings = readings,
                 .map = map,
                 .accuracy = accuracy,
                 .cell_m = CELL_M / 2};
    Binned *bins;
    TRY(ALLOC(&scratch, f.fold_of, readings.count) && ALLOC(&scratch, bins, readings.count) &&
        ALLOC(&scratch, f.weight, readings.count));
    *accuracy = (Accuracy){0};
    assign_folds(&f, flights);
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
    TRY(choose_tests(&f, pool) && choose_settings(&f, control) && calibrate(&f, pool, flights));
    fit_trend(&f, -1, map);
    return true;
}
