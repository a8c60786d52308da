#include "harnesses.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/units.h"
#include "formats/flight/flight.h"
#include "formats/radio/msi.h"
#include "formats/radio/npy.h"
#include "formats/terrain/mosaic.h"
#include "formats/text/save.h"
#include "radiomap/antenna.h"
#include "study/journal.h"

struct Harness {
    const char *name;
    bool (*parse)(const Harness *harness, const char *path, Error *error);
    FlightReader *reader;
    const char *origin, *before, *after; /* parts of a scenario, around the file's path */
};

static bool parse_flight(const Harness *harness, const char *path, Error *error) {
    SCRATCH(pool, error);
    Options options = options_unset();
    Notes notes = {.pool = &pool};
    Source source;
    Flight flight;
    options.horizon_s = 600;
    if (harness->reader == read_ns2)
        snprintf(options.node, sizeof options.node, "0");
    if (!harness->reader)
        return flight_read(&pool, path, &options, &notes, &flight);
    return source_open(&pool, path, &notes, &source) &&
           flight_read_as(&pool, &source, harness->reader, &options, &(Ground){NAN}, &flight);
}

/* Whatever parameters are accepted, a mission must fly with them or be refused. */
static bool parse_parameters(const Harness *harness, const char *path, Error *error) {
    SCRATCH(pool, error);
    Options options = options_unset();
    Notes notes = {.pool = &pool};
    Flight flight;
    options.horizon_s = 600;
    return options_set(&options, GROUP_TRACK, "params", path, error) &&
           flight_read(&pool, PROJECT_DIR "/tests/samples/flights/every-rule.waypoints", &options,
                       &notes, &flight);
}

static bool parse_scenario(const Harness *harness, const char *path, Error *error) {
    skf_scenario *scenario;
    skf_code code = skf_scenario_read(path, NULL, &scenario, error);
    skf_scenario_free(scenario);
    return !code;
}

static bool parse_in_scenario(const Harness *harness, const char *path, Error *error) {
    char json[1024];
    snprintf(json, sizeof json,
             "{'skyferry':1,'horizon_s':9,'origin':%s,"
             "'radio':{'carrier_ghz':3,'bandwidth_mhz':1,'noise_dbm':-90},"
             "'nodes':[{'id':'a','position':[0,0,1]},{'id':'b','position':[90,0,1]},"
             "{'id':'drone','position':[0,50,40]}],"
             "'transfers':[{'id':'t','from':'a','to':'b','size_mbit':1}],%s'%s'%s}",
             harness->origin, harness->before, path, harness->after);
    for (char *quote; (quote = strchr(json, '\''));)
        *quote = '"';
    skf_scenario *scenario;
    skf_code code = skf_scenario_parse(json, NULL, NULL, &scenario, error);
    skf_scenario_free(scenario);
    return !code;
}

/* A plan that reads must also write, and read again. */
static bool parse_plan(const Harness *harness, const char *path, Error *error) {
    skf_plan *plan, *again;
    char *json;
    TRY(!skf_plan_read(path, &plan, error));
    if (skf_plan_json(plan, &json, error) || skf_plan_parse(json, &again, error)) {
        fprintf(stderr, "%s\n", error->message);
        abort();
    }
    skf_text_free(json);
    skf_plan_free(again);
    skf_plan_free(plan);
    return true;
}

static bool parse_study(const Harness *harness, const char *path, Error *error) {
    SCRATCH(pool, error);
    Study study;
    return study_read(&pool, path, &study);
}

static bool parse_journal(const Harness *harness, const char *path, Error *error) {
    SCRATCH(pool, error);
    const char *rows[8] = {0};
    Study study = {.runs = COUNT_OF(rows)};
    Journal journal = {.pool = &pool, .heading = "# study\n", .rows = rows};
    size_t size;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool ok = journal_read(&journal, &study, path, descriptor, &size);
    close(descriptor);
    return ok;
}

static bool query(const char *map, const char *points, Error *error) {
    char *csv;
    skf_code code = skf_map_query(map, points, NULL, &csv, error);
    skf_text_free(csv);
    return !code;
}

static bool parse_map(const Harness *harness, const char *path, Error *error) {
    return query(path, PROJECT_DIR "/tests/samples/towers.csv", error);
}

static bool parse_measurements(const Harness *harness, const char *path, Error *error) {
    Options options = options_unset();
    char *json = NULL;
    options.threads = 1;
    options.power_dbm = 15;
    options.carrier_ghz = 3.5;
    bool ok = options_set(&options, GROUP_ANY, "transmitter", "42.0322,-93.644,35", error) &&
              !skf_map_fit(&path, 1, &options, &json, NULL, error);
    skf_text_free(json);
    return ok;
}

static bool parse_numpy(const Harness *harness, const char *path, Error *error) {
    SCRATCH(pool, error);
    Array array;
    long last = 0;
    TRY(npy_read(&pool, path, NULL, &array));
    for (int axis = 0; axis < array.axes; axis++)
        last += (array.shape[axis] - 1) * array.stride[axis];
    volatile double value = array_value(&array, last);
    (void)value;
    return true;
}

/* Reads the ground around the middle of the first tile, wherever that is. */
static bool parse_terrain(const Harness *harness, const char *path, Error *error) {
    SCRATCH(pool, error);
    Notes notes = {.pool = &pool};
    Tiles tiles = {gdal_start(&pool, &notes)};
    Terrain terrain = {0};
    TRY(tiles.gdal && tiles_add(&tiles, path, "N46E010.hgt"));
    const Tile *tile = tiles.list.at;
    Tile degrees = {.place = {NULL, false, {0, 0}, {1, 0}, {0, 1}}};
    Point middle = tile_cell_in(tile, (Point){tile->columns / 2.0, tile->rows / 2.0}, &degrees, 0);
    LatLon place = {middle.y, middle.x};
    Frame frame = frame_at(geo_valid(place) ? place : (LatLon){0, 0});
    return mosaic_build(&pool, &tiles, &frame, (Box){{-300, -300}, {300, 300}}, &terrain);
}

/* A pattern that reads has a gain in every direction, and none above its peak. */
static bool parse_pattern(const Harness *harness, const char *path, Error *error) {
    Scenario scenario = {.pool.error = error, .notes.pool = &scenario.pool};
    Antenna antenna = {.sectors = 1, .gain_dbi = NAN, .downtilt_deg = 3};
    bool ok = msi_read(&scenario, path, &antenna);
    for (int i = 0; ok && i < 100; i++) {
        double gain_db = antenna_gain_db(&antenna, (Point){0}, (Point){sin(i), cos(i), tan(3 * i)});
        if (!isfinite(gain_db) || gain_db > antenna_peak_db(&antenna))
            abort();
    }
    pool_clear(&scenario.pool);
    return ok;
}

static bool parse_sent_log(const Harness *harness, const char *path, Error *error) {
    skf_scenario *scenario = NULL;
    skf_plan *plan = NULL;
    Options options = options_unset();
    char *json = NULL;
    options.threads = 1;
    if (!skf_scenario_read(PROJECT_DIR "/tests/stored/1.0/scenario.json", NULL, &scenario, error) &&
        !skf_draft_read(PROJECT_DIR "/tests/stored/1.0/plan.json", &plan, error))
        skf_audit(scenario, plan, NULL, 0, &path, 1, &options, &json, NULL, NULL, NULL, error);
    bool ok = json;
    skf_text_free(json);
    skf_plan_free(plan);
    skf_scenario_free(scenario);
    return ok;
}

#define AMES "{'lat':42.03,'lon':-93.64}"
#define EQUATOR "{'lat':0,'lon':10}"
#define MAST "'protected':[{'id':'mast','position':[9,9,9]}],"
#define MODEL "'radio_map':{'type':'model','model':'umi-av'"

static const Harness HARNESSES[] = {
    {"scenario", parse_scenario},
    {"plan", parse_plan},
    {"study", parse_study},
    {"journal", parse_journal},
    {"map", parse_map},
    {"measurements", parse_measurements},
    {"numpy", parse_numpy},
    {"geotiff", parse_terrain},
    {"srtm", parse_terrain},
    {"qgc", parse_flight, read_qgc_plan},
    {"waypoints", parse_flight, read_wpl},
    {"litchi", parse_flight, read_litchi},
    {"log", parse_flight, NULL}, /* goes through format detection too */
    {"gpx", parse_flight, read_gpx},
    {"kml", parse_flight, read_kml},
    {"ns2", parse_flight, read_ns2},
    {"wpml", parse_flight, read_wpml},
    {"pilot", parse_flight, read_dji_pilot},
    {"params", parse_parameters},
    {"kmz", parse_flight, NULL},
    {"towers", parse_in_scenario, NULL, AMES, MODEL "},'protected':[{'height_m':30,'file':", "}]"},
    {"buildings", parse_in_scenario, NULL, EQUATOR,
     MAST MODEL ",'buildings':{'height_m':9,'file':", "}}"},
    {"msi", parse_pattern},
    {"sent", parse_sent_log},
    {"links", parse_in_scenario, NULL, AMES, MAST "'radio_map':{'type':'links','file':", "}"},
};

const char *harness_name(int index) {
    return index < COUNT_OF(HARNESSES) ? HARNESSES[index].name : NULL;
}

const Harness *harness_find(const char *name) {
    for (int i = 0; i < COUNT_OF(HARNESSES); i++)
        if (strcmp(HARNESSES[i].name, name) == 0)
            return &HARNESSES[i];
    return NULL;
}

skf_code harness_run(const Harness *harness, const void *bytes, size_t size) {
    char path[64];
    int file = memfd_create("input", MFD_CLOEXEC);
    if (file < 0 || !write_fully(file, bytes, size))
        abort();
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    Error error = {SKF_OK, ""};
    bool accepted = harness->parse(harness, path, &error);
    close(file);
    if (!accepted && (error.code == SKF_OK || !error.message[0]))
        abort(); /* a refusal without a reason */
    return accepted ? SKF_OK : error.code;
}
