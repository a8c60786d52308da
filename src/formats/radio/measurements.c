#include "formats/radio/measurements.h"

#include "core/special.h"
#include "core/units.h"
#include "formats/radio/map_file.h"
#include "formats/radio/signal_log.h"
#include "radiomap/calibration.h"

/* How far above free space one antenna can put a median reading, and two with an amplifier. */
#define USUAL_ANTENNA_GAIN_DB 25.0
#define MOST_ANTENNA_GAIN_DB 45.0
#define MOST_EXCESS_LOSS_DB 30.0
#define UNCALIBRATED_ERROR_DB 6.0

static bool median_excess_db(Readings readings, const Fitted *map, double *median_db,
                             Error *error) {
    SCRATCH(scratch, error);
    double *excess_db;
    TRY(ALLOC(&scratch, excess_db, readings.count));
    for (int i = 0; i < readings.count; i++) {
        double distance_m =
            greater(1, point_distance(readings.at[i].at, (Point){0, 0, map->height_m}));
        excess_db[i] = readings.at[i].gain_db +
                       20 * log10(4 * M_PI * distance_m * map->carrier_ghz / 0.299792458);
    }
    sort_items(excess_db, readings.count, sizeof(double), compare_doubles);
    *median_db = excess_db[readings.count / 2];
    return true;
}

static bool note_unusual_level(double median_db, Notes *notes) {
    if (median_db < -MOST_EXCESS_LOSS_DB)
        return note(notes,
                    "the readings lie %.0f dB below free space. If --power-dbm is too high, plans "
                    "will understate the interference; for RSRP, give the power of one resource "
                    "element",
                    -median_db);
    if (median_db > USUAL_ANTENNA_GAIN_DB)
        return note(notes,
                    "the readings lie %.0f dB above free space, and are used as they are; if they "
                    "are uncalibrated, leave out --power-dbm",
                    median_db);
    return true;
}

/* Without a known power, or with one that no antennas could explain, the level is set so that the
 * median reading equals free space. */
static bool set_level(Survey *survey, bool power_known, Fitted *map, Notes *notes, Error *error) {
    double median_db;
    if (!survey->powers)
        return true;
    TRY(median_excess_db(survey->readings, map, &median_db, error));
    if (power_known && median_db < MOST_ANTENNA_GAIN_DB)
        return note_unusual_level(median_db, notes);
    if (survey->gains)
        return BAD_INPUT(
            error,
            "uncalibrated powers cannot be mixed with path losses; give the right --power-dbm");
    for (int i = 0; i < survey->readings.count; i++)
        survey->readings.at[i].gain_db -= (float)median_db;
    map->calibration_db = UNCALIBRATED_ERROR_DB;
    return note(notes,
                "%s, so the readings are taken as uncalibrated: they are moved by %+.1f dB to "
                "match free space, and %g dB is added to the map's error",
                power_known ? "the readings lie far above free space" : "--power-dbm is not given",
                -median_db, UNCALIBRATED_ERROR_DB);
}

/* A flight is left out only where the others outvote it on the same ground. */
static bool review_flights(Survey *survey, const Fitted *map, Notes *notes, Error *error) {
    for (;;) {
        Outlier outlier;
        TRY(readings_find_outlier(survey->readings, survey->flights.count, map->height_m, &outlier,
                                  error));
        if (outlier.flight < 0)
            return true;
        bool pair = survey->flights.count == 2, outvoted = outlier.overlaps && !pair;
        TRY(note(notes, "%s is out of line: it reads %.0f dB %s %s. %s",
                 survey->flights.at[outlier.flight], fabs(outlier.offset_db),
                 outlier.offset_db > 0 ? "above" : "below",
                 pair ? survey->flights.at[1] : "the other flights",
                 outvoted ? "It is left out; check its receiver, antenna and cell"
                          : "It is kept, and the difference widens the map's error"));
        if (!outvoted)
            return true;
        survey_drop_flight(survey, outlier.flight);
    }
}

static void summarise(const Survey *survey, const Fitted *map, const Accuracy *accuracy,
                      Text *text) {
    text_add(text,
             "Fitted %d readings in %d cells. The gain falls %.1f dB for each tenfold distance, "
             "and fades with kappa %g.\n",
             survey->readings.count, map->cells.count, -map->trend_db[TREND_KNOTS], map->kappa);
    if (accuracy->by_flight)
        text_add(text, "On held-out flights (%d folds)", accuracy->folds);
    else
        text_add(text, "On held-out blocks of %g m (%d folds)", accuracy->block_m, accuracy->folds);
    text_add(text,
             ": RMSE %.1f dB, against %.1f dB for the trend alone; %.1f%% of readings exceed "
             "gain_p99_db.\n",
             accuracy->rmse_db, accuracy->trend_rmse_db, 100 * accuracy->above_p99);
    text_add(text, "The error allows for a whole flight lying %.1f dB above or below the map%s.\n",
             map->flight_error_db,
             accuracy->by_flight ? "" : "; that is assumed, and more flights would measure it");
    if (accuracy->above_p99 > 0.02)
        text_put(text, "That is above the 1% aimed for, so some of the data is unlike the rest. "
                       "Trust the map less at heights and places that were not flown.\n");
}

bool measurements_fit(const char *const *paths, int count, const Options *options, Notes *notes,
                      Text *json, Text *summary) {
    SCRATCH(scratch, json->pool->error);
    if (isnan(options->transmitter[0]) || isnan(options->carrier_ghz) || count < 1)
        return BAD_INPUT(
            scratch.error,
            "a fit needs a measurement file, --transmitter LAT,LON,HEIGHT and --carrier-ghz");
    Fitted map = {{options->transmitter[0], options->transmitter[1]},
                  options->transmitter[2],
                  options->carrier_ghz};
    Survey survey;
    Accuracy accuracy;
    Control control;
    control_start(&control, options);
    control_describe(&control, "fitting");
    TRY(survey_read(&scratch, paths, count, options, notes, &survey) &&
        review_flights(&survey, &map, notes, scratch.error));
    if (!set_level(&survey, !isnan(options->power_dbm), &map, notes, scratch.error) ||
        !fit_map(&scratch, survey.readings, survey.flights.count, &control, &map, &accuracy))
        return FAILED_AT(scratch.error, "%s", survey.flights.at[0]);
    if (map.trend_db[TREND_KNOTS] >= 0)
        TRY(note(notes, "the gain does not fall with distance; check --transmitter"));
    map_write(&map, &accuracy, json);
    summarise(&survey, &map, &accuracy, summary);
    return text_done(json) && text_done(summary);
}

typedef struct Asking {
    Fitted map;
    Frame frame;
    FadingCache *laws;
    Text *csv;
} Asking;

static bool answer_row(void *context, Table *table) {
    const Asking *asking = context;
    Point at;
    double place[POINT_COLUMNS], p99_db;
    TRY(read_point(&asking->frame, table, NAN, &at));
    for (int column = 0; column < POINT_COLUMNS; column++) {
        TRY(table_number(table, column, &place[column]));
        text_add(asking->csv, "%s,",
                 isnan(place[column]) ? "" : digits_rounded(place[column], 9).text);
    }
    if (isnan(at.x)) {
        text_put(asking->csv, ",,,,\n");
        return source_note(table->source, "rows without a position get empty answers");
    }
    Prediction prediction = fitted_predict(&asking->map, at, -1);
    TRY(prediction_p99_db(asking->laws, &asking->map, prediction, &p99_db));
    text_add(asking->csv, "%.3f,%.3f,%.3f,%.3f,%g\n", prediction.gain_db,
             fitted_error_db(&asking->map, prediction), p99_db,
             prediction.gain_db - fading_mean_log(asking->map.kappa) / NATS_PER_DB,
             asking->map.kappa);
    return true;
}

bool measurements_query(const char *map_path, const char *points_path, Notes *notes, Text *csv) {
    SCRATCH(scratch, csv->pool->error);
    Asking asking = {.laws = fading_caches(&scratch, 1), .csv = csv};
    Source source;
    Table table;
    TRY(asking.laws && map_read(&scratch, map_path, &asking.map));
    asking.frame = frame_at(asking.map.transmitter);
    text_put(csv, "lat,lon,height_m,gain_db,error_db,gain_p99_db,mean_gain_db,kappa\n");
    return (source_open(&scratch, points_path, notes, &source) &&
            table_open(&source, &POINTS_LAYOUT, &table) &&
            table_read(&table, answer_row, &asking)) ||
           FAILED_AT(scratch.error, "%s", source_name(points_path));
}
