#include "formats/radio/signal_log.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/radio/cell_choice.h"
#include "formats/radio/impossible.h"
#include "formats/text/columns.h"

#define FAILED_READING_DBM (-140.0) /* the floor of LTE's RSRP scale */
/* A log that never comes lower than these may be above sea level. */
#define DOUBTFUL_ALTITUDE_M 5.0
#define DOUBTFUL_HEIGHT_M 150.0

/* The kinds of reading stand best first. */
enum {
    PATH_LOSS = POINT_COLUMNS,
    RSRP,
    POWER,
    GAIN,
    LOSS,
    PCI,
    CELL_ID,
    STATION,
    CHANNEL,
    SERVING,
    LOG_COLUMNS
};

static const Column COLUMNS[LOG_COLUMNS] = {
    [POINT_LAT] = LAT_COLUMN,
    [POINT_LON] = LON_COLUMN,
    [POINT_HEIGHT] = {HEIGHT_NAMES " " ALTITUDE_NAMES, LENGTH},
    [PATH_LOSS] = {"path_loss loss_db", DECIBELS},
    [RSRP] = {"rsrp ss_rsrp serving_rsrp", DECIBELS},
    [POWER] = {"rx_power received_power power rssi signal signal_strength rss level rx_level "
               "rx_lev rscp dbm",
               DECIBELS},
    [GAIN] = {"gain path_gain", DECIBELS},
    [LOSS] = {"loss", PLAIN},
    [PCI] = {"pci physical_cell_id phys_cell_id serving_pci lte_pci nr_pci psc pci_psc_bsic",
             PLAIN},
    [CELL_ID] = {"cell_id eci nci ci cid cell serving_cell_id cgi bssid mac", PLAIN},
    [STATION] = {"enb enb_id enodeb enodeb_id gnb gnb_id node", PLAIN},
    [CHANNEL] = {"earfcn nrarfcn narfcn arfcn uarfcn", PLAIN},
    [SERVING] = {"serving_cell serving is_serving registered is_registered", PLAIN},
};

const Layout POINTS_LAYOUT = {COLUMNS,
                              POINT_COLUMNS,
                              {NEED(POINT_LAT) | NEED(POINT_LON) | NEED(POINT_HEIGHT)},
                              "lat, lon and height_m",
                              NULL};

/* What is kept of a file until the cell has been chosen. */
typedef struct Log {
    const char *name;
    double highest_db; /* no gain above this is on the log's scale */
    bool has_cells;
} Log;

typedef struct SignalLogReader {
    Pool *pool;
    const Options *options;
    Notes *notes;
    Frame frame;
    Survey *survey;
    CellChoice cells;
    Ints cell_of; /* by reading; -1 in a log that names no cells */
    /* The file being read. */
    Log *log;
    int flight, column;
    long failed;
} SignalLogReader;

bool read_point(const Frame *frame, Table *table, double height_m, Point *at) {
    LatLon place;
    TRY(table_number(table, POINT_LAT, &place.lat) && table_number(table, POINT_LON, &place.lon) &&
        table_number(table, POINT_HEIGHT, &at->z));
    at->x = NAN;
    at->z = given_or(at->z, height_m);
    if (isnan(place.lat + place.lon + at->z) || (place.lat == 0 && place.lon == 0))
        return true;
    if (!geo_valid(place) || geo_distance_m(place, frame->origin) > MAX_DISTANCE_M)
        return TABLE_FAIL(
            table, "%g, %g is over %g km from the transmitter; are latitude and longitude swapped?",
            place.lat, place.lon, MAX_DISTANCE_M / 1000);
    if (fabs(at->z) > 1e5)
        return TABLE_FAIL(table, "the height of %g m is out of range", at->z);
    *at = frame_project(frame, place, at->z);
    return true;
}

static bool holds_power(int column) {
    return column == RSRP || column == POWER;
}

/* Loggers also write 0, or the largest integer, for a reading that failed. */
static bool is_failed(const SignalLogReader *reader, double value) {
    if (isnan(value) || fabs(value) > 400 || (value == 0 && reader->column == RSRP))
        return true;
    return holds_power(reader->column) &&
           value <= given_or(reader->options->floor_dbm, FAILED_READING_DBM);
}

static bool to_gain(const SignalLogReader *reader, const Table *table, double value,
                    double *gain_db) {
    bool loss = reader->column == PATH_LOSS || reader->column == LOSS;
    if ((loss && value < 0) || (reader->column == GAIN && value > 60))
        return BAD_INPUT(reader->pool->error, "column \"%s\": %g has the wrong sign",
                         table->heading[reader->column], value);
    *gain_db = loss ? -value : value;
    if (holds_power(reader->column))
        *gain_db -= given_or(reader->options->power_dbm, 0);
    return true;
}

static bool read_row(void *context, Table *table) {
    SignalLogReader *reader = context;
    Readings *readings = &reader->survey->readings;
    Point at;
    double value = NAN, gain_db;
    TRY(read_point(&reader->frame, table, reader->options->height_m, &at));
    if (!table_infinity(table, reader->column))
        TRY(table_number(table, reader->column, &value));
    if (isnan(at.x) || is_failed(reader, value)) {
        reader->failed++;
        return true;
    }
    if (readings->count >= MAX_ROWS)
        return BAD_INPUT(reader->pool->error, "there are more readings than the limit of %d",
                         MAX_ROWS);
    TRY(to_gain(reader, table, value, &gain_db));
    Reading reading = {at, (float)gain_db, reader->flight};
    CellRow row = {table_text(table, PCI), table_text(table, CELL_ID), table_text(table, STATION),
                   table_text(table, CHANNEL), table_text(table, SERVING)};
    int cell = -1;
    if (reader->log->has_cells)
        TRY(cell_choice_add(&reader->cells, &row, &reading, &cell));
    return PUSH(reader->pool, *readings, reading) && PUSH(reader->pool, reader->cell_of, cell);
}

/* Tools give RSRP many names, such as "LTE PCell RSRP (dBm)". Copies the first in the header that
 * is not a neighbour's, as a column's name; or "". */
static void find_rsrp_name(const Table *table, char *name, size_t room) {
    const char *at = table->source->text.at, ends[] = {table->separator, '\n', '\0'};
    for (int line = 1; line < table->header_line && strchr(at, '\n'); line++)
        at = strchr(at, '\n') + 1;
    for (; *at && *at != '\n'; at += *at == table->separator) {
        const char *end = at + strcspn(at, ends), *unit = at + strcspn(at, "([\n");
        size_t length = 0;
        for (; at < end; at++)
            if (at < unit && isalnum((unsigned char)*at) && length + 1 < room)
                name[length++] = (char)tolower((unsigned char)*at);
        name[length] = '\0';
        if (strstr(name, "rsrp") && !strstr(name, "neigh") && !strstr(name, "nbr") &&
            !strstr(name, "ncell"))
            return;
    }
    *name = '\0';
}

/* A share, such as "Loss (%)" or "Signal (%)", is no reading. */
static bool choose_column(SignalLogReader *reader, const Table *table) {
    for (reader->column = PATH_LOSS; reader->column <= LOSS; reader->column++)
        if (table_has(table, reader->column) && !strchr(table->heading[reader->column], '%') &&
            (reader->column != LOSS || strcasecmp(table->heading[LOSS], "loss") == 0))
            return true;
    return BAD_INPUT(
        reader->pool->error,
        "line %d: no column is named rsrp_dbm, rx_power_dbm, power_db, path_loss_db or gain_db",
        table->header_line);
}

/* A phone's altitude is above sea level, so a given height takes its place. */
static bool settle_heights(const SignalLogReader *reader, const Table *table, int first,
                           char *words, size_t room) {
    const Readings *readings = &reader->survey->readings;
    const char *heading = table->heading[POINT_HEIGHT];
    double given_m = reader->options->height_m, lowest_m = INFINITY;
    snprintf(words, room, "a height of %g m", given_m);
    if (!table_has(table, POINT_HEIGHT))
        return true;
    for (int i = first; i < readings->count; i++)
        lowest_m = lesser(lowest_m, readings->at[i].at.z);
    bool altitude = may_be_sea_level(heading);
    bool doubtful = lowest_m >= (altitude ? DOUBTFUL_ALTITUDE_M : DOUBTFUL_HEIGHT_M);
    if (!isnan(given_m) && altitude && (reader->log->has_cells || lowest_m >= DOUBTFUL_HEIGHT_M)) {
        for (int i = first; i < readings->count; i++)
            readings->at[i].at.z = given_m;
        snprintf(words, room, "a height of %g m in place of \"%s\"", given_m, heading);
        return true;
    }
    snprintf(words, room, "\"%s\"", heading);
    if (!doubtful)
        return true;
    return note(reader->notes,
                "%s: no height is below %.0f m; they are taken as above the ground, not above sea "
                "level",
                reader->log->name, lowest_m);
}

static bool note_columns(const SignalLogReader *reader, const Table *table, const char *heights) {
    static const char *const MEANINGS[] = {[PATH_LOSS] = "path loss",
                                           [RSRP] = "RSRP",
                                           [POWER] = "received power",
                                           [GAIN] = "gain",
                                           [LOSS] = "path loss"};
    TRY(note(reader->notes, "%s: the %s is read from column \"%s\", at \"%s\", \"%s\" and %s",
             reader->log->name, MEANINGS[reader->column], table->heading[reader->column],
             table->heading[POINT_LAT], table->heading[POINT_LON], heights));
    if (!reader->failed)
        return true;
    return note(reader->notes,
                "%s: %ld of %ld rows are failed readings or have no position, and are left out",
                reader->log->name, reader->failed, table->rows);
}

static bool read_rows(SignalLogReader *reader, Table *table) {
    if (!table_has(table, POINT_HEIGHT) && isnan(reader->options->height_m))
        return BAD_INPUT(reader->pool->error,
                         "line %d: no column gives the height above the ground; add height_m, or "
                         "give --height-m",
                         table->header_line);
    TRY(choose_column(reader, table));
    reader->log->has_cells = table_has(table, PCI) || table_has(table, CELL_ID);
    bool phone_level = reader->log->has_cells && reader->column == POWER &&
                       strcasecmp(table->heading[POWER], "level") == 0;
    reader->log->highest_db = reader->column == RSRP || phone_level
                                  ? HIGHEST_RSRP_DBM - given_or(reader->options->power_dbm, 0)
                                  : INFINITY;
    reader->survey->powers |= holds_power(reader->column);
    reader->survey->gains |= !holds_power(reader->column);
    reader->failed = 0;
    int first = reader->survey->readings.count;
    TRY(table_read(table, read_row, reader));
    if (reader->survey->readings.count == first)
        return BAD_INPUT(reader->pool->error,
                         "it has no usable reading: no row has a position, a height and a value "
                         "of \"%s\"",
                         table->heading[reader->column]);
    char heights[160];
    return settle_heights(reader, table, first, heights, sizeof heights) &&
           note_columns(reader, table, heights);
}

/* Gives a file that was refused a better reason, if it has the ending of a drive-test tool's own
 * format. Returns false. */
static bool name_tools_format(const char *path, Error *error) {
    static const char *const FORMATS[][2] = {
        {".nmf", "Nemo"}, {".nmfs", "Nemo"}, {".trp", "TEMS"},    {".dlf", "QXDM"},
        {".isf", "QXDM"}, {".qmdl", "QXDM"}, {".rscmd", "ROMES"}, {".sqz", "QualiPoc"}};
    const char *ending = strrchr(path, '.');
    for (int i = 0; ending && error->code == SKF_BAD_INPUT && i < COUNT_OF(FORMATS); i++)
        if (strcasecmp(ending, FORMATS[i][0]) == 0)
            return BAD_INPUT(error,
                             "this is a %s measurement file (%s), which Skyferry does not read; "
                             "export its positions and readings as CSV",
                             FORMATS[i][1], FORMATS[i][0]);
    return false;
}

static bool read_file(SignalLogReader *reader, const char *path) {
    SCRATCH(scratch, reader->pool->error);
    Column columns[LOG_COLUMNS];
    Layout layout = {columns,
                     LOG_COLUMNS,
                     {NEED(POINT_LAT) | NEED(POINT_LON)},
                     "lat and lon",
                     .may_repeat = NEED(LOG_COLUMNS) - NEED(LOSS)};
    Source source;
    Table table;
    char rsrp_name[64];
    memcpy(columns, COLUMNS, sizeof columns);
    if (!source_open(&scratch, path, reader->notes, &source) ||
        !table_open(&source, &layout, &table))
        return name_tools_format(path, scratch.error);
    if (!table_has(&table, RSRP)) {
        find_rsrp_name(&table, rsrp_name, sizeof rsrp_name);
        columns[RSRP].names = rsrp_name;
        TRY(table_open(&source, &layout, &table));
    }
    return read_rows(reader, &table);
}

/* Keeps the chosen cell's possible readings, and the flights that have any. */
static bool sift(SignalLogReader *reader, const Log *logs, int count, int cell) {
    Survey *survey = reader->survey;
    Reading *readings = survey->readings.at;
    int kept = 0, next = 0;
    for (int file = 0; file < count; file++) {
        int first = kept;
        for (; next < survey->readings.count && readings[next].flight == file; next++) {
            if (logs[file].has_cells && reader->cell_of.at[next] != cell)
                continue;
            readings[kept] = readings[next];
            readings[kept++].flight = survey->flights.count;
        }
        int found = kept - first, possible = found;
        TRY(drop_impossible(&readings[first], &possible, logs[file].highest_db,
                            reader->pool->error));
        kept = first + possible;
        if (possible < found)
            TRY(note(reader->notes,
                     "%s: %d of %d readings are impossible, being above the scale of RSRP or stuck "
                     "far above the rest, and are left out",
                     logs[file].name, found - possible, found));
        if (possible)
            TRY(PUSH(reader->pool, survey->flights, logs[file].name));
        else
            TRY(note(reader->notes, "%s: it has no reading of the cell, and is left out",
                     logs[file].name));
    }
    survey->readings.count = kept;
    return true;
}

bool survey_read(Pool *pool, const char *const *paths, int count, const Options *options,
                 Notes *notes, Survey *survey) {
    SignalLogReader reader = {
        pool,   options,
        notes,  frame_at((LatLon){options->transmitter[0], options->transmitter[1]}),
        survey, cell_choice_start(pool, options->cell)};
    Log *logs;
    int cell;
    *survey = (Survey){0};
    TRY(ALLOC(pool, logs, count));
    for (; reader.flight < count; reader.flight++) {
        const char *path = paths[reader.flight];
        reader.log = &logs[reader.flight];
        reader.log->name = source_name(path);
        for (int earlier = 0; earlier < reader.flight; earlier++)
            if (strcmp(paths[earlier], path) == 0)
                return BAD_INPUT(pool->error, "%s: it is given twice", reader.log->name);
        if (!read_file(&reader, path))
            return FAILED_AT(pool->error, "%s", reader.log->name);
    }
    if (!cell_choice_make(&reader.cells, notes, &cell))
        return FAILED_AT(pool->error, "%s", logs->name);
    TRY(sift(&reader, logs, count, cell));
    if (!survey->flights.count)
        return BAD_INPUT(pool->error, "%s: it has no usable reading", logs->name);
    return true;
}

void survey_drop_flight(Survey *survey, int flight) {
    readings_drop_flight(&survey->readings, flight);
    survey->flights.count--;
    copy_items(&survey->flights.at[flight], &survey->flights.at[flight + 1],
               survey->flights.count - flight, sizeof *survey->flights.at);
}
