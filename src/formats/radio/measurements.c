#include "formats/radio/measurements.h"

#include <strings.h>

#include "core/fading.h"
#include "core/limits.h"
#include "core/special.h"
#include "core/units.h"
#include "formats/radio/map_file.h"
#include "formats/text/columns.h"

#define FAILED_READING_DBM (-140.0) /* the floor of LTE's RSRP scale */
#define MOST_ANTENNA_GAIN_DB 25.0
#define MOST_EXCESS_LOSS_DB 30.0
#define UNCALIBRATED_ERROR_DB 6.0

enum { LAT, LON, HEIGHT, LEVEL, LOSS, GAIN };

static const Column COLUMNS[] = {
    [LAT] = LAT_COLUMN,
    [LON] = LON_COLUMN,
    [HEIGHT] = {HEIGHT_NAMES " " ALTITUDE_NAMES, LENGTH},
    [LEVEL] = {"rsrp ss_rsrp rx_power received_power power rssi signal signal_strength rss level",
               DECIBELS},
    [LOSS] = {"path_loss loss", DECIBELS},
    [GAIN] = {"gain path_gain", DECIBELS},
};

static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(LAT) | NEED(LON) | NEED(HEIGHT)},
                              "lat, lon and height_m",
                              NULL};

typedef struct Reader {
    Pool *pool;
    const Options *options;
    Frame frame;
    Readings readings;
    int file, column;
    long failed;
    bool powers, gains; /* which kinds of column have been read */
} Reader;

/* NaN for a row without a fix. */
static bool read_point(const Frame *frame, Table *table, Point *at) {
    Error *error = table->cells.pool->error;
    LatLon place;
    TRY(table_number(table, LAT, &place.lat) && table_number(table, LON, &place.lon) &&
        table_number(table, HEIGHT, &at->z));
    at->x = NAN;
    if (isnan(place.lat + place.lon + at->z) || (place.lat == 0 && place.lon == 0))
        return true;
    if (!geo_valid(place) || geo_distance_m(place, frame->origin) > MAX_DISTANCE_M)
        return BAD_INPUT(
            error, "%g, %g is over %g km from the transmitter; are latitude and longitude swapped?",
            place.lat, place.lon, MAX_DISTANCE_M / 1000);
    if (fabs(at->z) > 1e5)
        return BAD_INPUT(error, "the height of %g m is out of range", at->z);
    *at = frame_project(frame, place, at->z);
    return true;
}

static bool read_reading(void *context, Table *table) {
    Reader *reader = context;
    Point at;
    double value = NAN;
    TRY(read_point(&reader->frame, table, &at) &&
        (table_infinity(table, reader->column) || table_number(table, reader->column, &value)));
    /* Loggers also write 0, or the largest integer, for a reading that failed. */
    bool failed = isnan(value + at.x) || fabs(value) > 400 ||
                  (reader->column == LEVEL &&
                   (value <= given_or(reader->options->floor_dbm, FAILED_READING_DBM) ||
                    (value == 0 && table->rank[LEVEL] < 2)));
    reader->failed += failed;
    if (failed)
        return true;
    if (reader->readings.count >= MAX_ROWS)
        return BAD_INPUT(reader->pool->error, "there are more readings than the limit of %d",
                         MAX_ROWS);
    if (reader->column == LOSS ? value < 0 : reader->column == GAIN && value > 60)
        return BAD_INPUT(reader->pool->error, "column \"%s\": %g has the wrong sign",
                         table->heading[reader->column], value);
    double gain_db = reader->column == LOSS   ? -value
                     : reader->column == GAIN ? value
                                              : value - given_or(reader->options->power_dbm, 0);
    return PUSH(reader->pool, reader->readings, (Reading){at, (float)gain_db, reader->file});
}

static bool read_file(Reader *reader, const char *path, Notes *notes) {
    SCRATCH(scratch, reader->pool->error);
    Source source;
    Table table;
    int before = reader->readings.count;
    TRY(source_open(&scratch, path, notes, &source) && table_open(&source, &LAYOUT, &table));
    reader->column = table_has(&table, LOSS) ? LOSS : table_has(&table, LEVEL) ? LEVEL : GAIN;
    if (!table_has(&table, reader->column))
        return BAD_INPUT(
            scratch.error,
            "line %d: no column is named rsrp_dbm, rx_power_dbm, power_db, path_loss_db or gain_db",
            table.header_line);
    *(reader->column == LEVEL ? &reader->powers : &reader->gains) = true;
    reader->failed = 0;
    TRY(table_read(&table, read_reading, reader));
    if (reader->readings.count == before)
        return BAD_INPUT(scratch.error, "it has no usable reading");
    double lowest_m = INFINITY;
    for (int i = before; i < reader->readings.count; i++)
        lowest_m = lesser(lowest_m, reader->readings.at[i].at.z);
    TRY(lowest_m < (may_be_sea_level(table.heading[HEIGHT]) ? 5 : 150) ||
        note(notes,
             "%s: no height is below %.0f m; they are taken as above the ground, "
             "not above sea level",
             source.name, lowest_m));
    return !reader->failed ||
           note(notes,
                "%s: %ld of %ld rows are failed readings or have no position, and are left out",
                source.name, reader->failed, table.rows);
}

/* Without a known power, or with one that no antenna could explain, the level is set so that the
 * median reading equals free space. */
static bool calibrate(Reader *reader, Fitted *map, Notes *notes) {
    double *excess_db;
    int count = reader->readings.count;
    TRY(ALLOC(reader->pool, excess_db, count));
    for (int i = 0; i < count; i++) {
        double distance_m =
            greater(1, point_distance(reader->readings.at[i].at, (Point){0, 0, map->height_m}));
        excess_db[i] = reader->readings.at[i].gain_db +
                       20 * log10(4 * M_PI * distance_m * map->carrier_ghz / 0.299792458);
    }
    sort_items(excess_db, count, sizeof(double), compare_doubles);
    double median_db = excess_db[count / 2];
    bool unknown = isnan(reader->options->power_dbm);
    if (reader->powers && !unknown && median_db < -MOST_EXCESS_LOSS_DB)
        return note(notes,
                    "the readings lie %.0f dB below free space. If --power-dbm is too high, plans "
                    "will understate the interference; for RSRP, give the power of one resource "
                    "element",
                    -median_db);
    if (!reader->powers || (!unknown && median_db < MOST_ANTENNA_GAIN_DB))
        return true;
    if (reader->gains)
        return BAD_INPUT(
            reader->pool->error,
            "uncalibrated powers cannot be mixed with path losses; give the right --power-dbm");
    for (int i = 0; i < count; i++)
        reader->readings.at[i].gain_db -= (float)median_db;
    map->calibration_db = UNCALIBRATED_ERROR_DB;
    return note(notes,
                "%s, so the readings are taken as uncalibrated: they are moved by %+.1f dB to "
                "match free space, and %g dB is added to the map's error",
                unknown ? "--power-dbm is not given" : "the readings lie far above free space",
                -median_db, UNCALIBRATED_ERROR_DB);
}

static void summarise(const Reader *reader, const Fitted *map, const Accuracy *accuracy,
                      Text *text) {
    text_add(text,
             "Fitted %d readings in %d cells. The gain falls %.1f dB for each tenfold distance, "
             "and fades with kappa %g.\n",
             reader->readings.count, map->cells.count, -map->trend_db[TREND_KNOTS], map->kappa);
    if (accuracy->by_flight)
        text_add(text, "On held-out flights (%d folds)", accuracy->folds);
    else
        text_add(text, "On held-out blocks of %g m (%d folds)", accuracy->block_m, accuracy->folds);
    text_add(text,
             ": RMSE %.1f dB, against %.1f dB for the trend alone; %.1f%% of readings exceed "
             "gain_p99_db.\n",
             accuracy->rmse_db, accuracy->trend_rmse_db, 100 * accuracy->above_p99);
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
    Reader reader = {.pool = &scratch, .options = options, .frame = frame_at(map.transmitter)};
    Accuracy accuracy;
    Control control;
    control_start(&control, options);
    control_describe(&control, "fitting");
    for (int i = 0; i < count; i++)
        for (int j = 0; j < i; j++)
            if (strcmp(paths[i], paths[j]) == 0)
                return BAD_INPUT(scratch.error, "%s: it is given twice", source_name(paths[i]));
    for (; reader.file < count; reader.file++)
        if (!read_file(&reader, paths[reader.file], notes))
            return FAILED_AT(scratch.error, "%s", source_name(paths[reader.file]));
    if (!calibrate(&reader, &map, notes) ||
        !fit_map(&scratch, reader.readings, count, &control, &map, &accuracy))
        return FAILED_AT(scratch.error, "%s", source_name(paths[0]));
    TRY(map.trend_db[TREND_KNOTS] < 0 ||
        note(notes, "the gain does not fall with distance; check --transmitter"));
    map_write(&map, &accuracy, json);
    summarise(&reader, &map, &accuracy, summary);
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
    double place[3], p99_db;
    TRY(read_point(&asking->frame, table, &at));
    for (int column = LAT; column <= HEIGHT; column++) {
        TRY(table_number(table, column, &place[column]));
        text_add(asking->csv, "%s,",
                 isnan(place[column]) ? "" : digits_rounded(place[column], 9).text);
    }
    if (isnan(at.x)) {
        text_put(asking->csv, ",,,,\n");
        return note(table->source->notes, "%s: rows without a position get empty answers",
                    table->source->name);
    }
    Prediction prediction = fitted_predict(&asking->map, at, -1);
    TRY(prediction_p99_db(asking->laws, &asking->map, prediction, &p99_db));
    text_add(asking->csv, "%.3f,%.3f,%.3f,%.3f,%g\n", prediction.gain_db, prediction.error_db,
             p99_db, prediction.gain_db - fading_mean_log(asking->map.kappa) / NATS_PER_DB,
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
            table_open(&source, &LAYOUT, &table) && table_read(&table, answer_row, &asking)) ||
           FAILED_AT(scratch.error, "%s", source_name(points_path));
}
