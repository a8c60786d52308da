/* A site's "map": the path of a fitted map, or an object that places a grid. */
#include <string.h>

#include "core/gaps.h"
#include "core/units.h"
#include "formats/radio/map_file.h"
#include "formats/radio/npy.h"
#include "formats/radio/specs.h"
#include "radiomap/raster.h"
#include "terrain/terrain.h"

#define FARTHEST_FROM_TRANSMITTER_M 50.0
#define FARTHEST_PEAK_M 200.0
#define GRID_ERROR_DISTANCE_M 50.0
#define DEEPEST_DB (-1000.0) /* a gain below this stands for none */
enum { MOST_PLANES = 1000 };

static bool read_fitted(Placing *placing, const Doc *doc, Site *site) {
    Scenario *scenario = placing->scenario;
    Fitted *map;
    const char *path = path_from(&scenario->pool, placing->folder, json_string_value(doc->value));
    TRY(path && ALLOC(&scenario->pool, map, 1));
    if (strstr(path, ".np") && strlen(strstr(path, ".np")) == 4)
        return DOC_FAIL(doc, "a grid has no place of its own; give {\"file\", \"centre\", "
                             "\"cell_m\", \"heights_m\"}");
    if (!map_read(&scenario->pool, path, map))
        return DOC_FAILED(doc);
    double apart_m =
        scenario->geographic
            ? geo_distance_m(frame_unproject(&scenario->frame, site->track.fixes.at[0].at),
                             map->transmitter)
            : 0;
    if (apart_m > FARTHEST_FROM_TRANSMITTER_M)
        return DOC_FAIL(doc, "%s was measured for a transmitter %.0f m from \"%s\"", path, apart_m,
                        site->id);
    double shift_db = given_or(20 * log10(map->carrier_ghz / scenario->carrier_ghz), 0);
    if (fabs(shift_db) >= 0.05)
        TRY(note(
            &scenario->notes,
            "%s: it was measured at %g GHz, so its gains are moved by %+.1f dB as in free space",
            path, map->carrier_ghz, shift_db));
    return (site->own_map = fitted_map_new(&scenario->pool, map, shift_db)) != NULL;
}

typedef struct GridSpec {
    Placing *placing;
    Raster *raster;
    int transmitter;
    bool decibels;
    long faults; /* cells that hold no possible gain */
} GridSpec;

/* How many cells of a plane hold a gain, and how many of those are above 1. */
typedef struct Tally {
    long gains, amplifying;
} Tally;

/* A ray tracer writes 0 where no ray arrived. NaN and gains above 1 are faults of its solver. */
static bool read_cell(const GridSpec *spec, double value, Tally *tally, float *gain_db) {
    if (!spec->decibels && value < 0)
        return BAD_INPUT(
            spec->placing->scenario->pool.error,
            "it holds %g, which is no linear gain; if it is in dB, set \"unit\": \"db\"", value);
    double db = spec->decibels ? value : to_db(value);
    tally->gains += db > DEEPEST_DB && value != 0;
    tally->amplifying += db > 0;
    if (db <= DEEPEST_DB)
        *gain_db = -INFINITY;
    else
        *gain_db = db <= 0 && value != 0 ? (float)db : NAN;
    return true;
}

static bool add_plane(GridSpec *spec, const Array *array, long offset, double height_m) {
    Pool *pool = &spec->placing->scenario->pool;
    int y = array->axes - 2, x = array->axes - 1;
    Plane plane = {height_m, (int)array->shape[y], (int)array->shape[x]};
    long cells = (long)plane.rows * plane.columns;
    Tally tally = {0};
    TRY(ALLOC(pool, plane.gain_db, cells) && ALLOC(pool, plane.unknown, cells));
    for (long i = 0; i < cells; i++) {
        double value = array_value(array, offset + i / plane.columns * array->stride[y] +
                                              i % plane.columns * array->stride[x]);
        TRY(read_cell(spec, value, &tally, &plane.gain_db[i]));
        plane.unknown[i] = !isfinite(plane.gain_db[i]);
        spec->faults += isnan(plane.gain_db[i]) != 0;
    }
    if (2 * tally.amplifying > tally.gains)
        return BAD_INPUT(pool->error, "most of its gains are above 1, or 0 dB; a path loss needs "
                                      "\"unit\": \"db\" and a minus sign");
    fill_gaps(plane.gain_db, plane.rows, plane.columns);
    for (int p = 0; p < spec->raster->planes.count; p++)
        if (spec->raster->planes.at[p].height_m == height_m)
            return BAD_INPUT(pool->error, "two planes are at %g m", height_m);
    return PUSH(pool, spec->raster->planes, plane);
}

/* The axes are [height,] [transmitter,] y, x. The first is there if several heights are given. */
static bool add_planes(GridSpec *spec, const Array *array, const double *heights_m, int count,
                       Error *error) {
    int stacked = count > 1 || array->axes == 4,
        transmitters = array->axes - 2 - stacked > 0 ? (int)array->shape[stacked] : 1;
    if (stacked && (array->axes < 3 || array->shape[0] != count))
        return BAD_INPUT(
            error,
            "%d heights are given, but the array does not stack that many planes on its first axis",
            count);
    if (spec->transmitter < 0 ? transmitters > 1 : spec->transmitter >= transmitters)
        return BAD_INPUT(error, "the array holds %d transmitters; set \"transmitter\" from 0 to %d",
                         transmitters, transmitters - 1);
    for (int i = 0; i < count; i++)
        TRY(add_plane(spec, array,
                      i * array->stride[0] + imax(spec->transmitter, 0) * array->stride[stacked],
                      heights_m[i]));
    return true;
}

static bool read_planes(GridSpec *spec, const Doc *doc, const double *heights_m, int count) {
    SCRATCH(scratch, doc->error);
    const char *key = NULL, *path = placing_path(spec->placing, &scratch, doc, "file");
    Array array;
    TRY(path && doc_string(doc, "key", &key));
    return (npy_read(&scratch, path, key, &array) &&
            add_planes(spec, &array, heights_m, count, doc->error)) ||
           FAILED_AT(doc->error, "%s: %s", doc->place, path);
}

static bool read_placement(Placing *placing, const Doc *doc, Raster *raster) {
    Doc centre = doc_get(doc, "centre"), cell = doc_get(doc, "cell_m");
    double pair[2] = {0};
    LatLon place;
    if (json_is_object(centre.value)) {
        TRY(doc_keys(&centre, "!lat !lon") && read_lat_lon(&centre, &place) &&
            (place_geographic(placing, centre.place, place, 0, &raster->centre) ||
             DOC_FAILED(&centre)));
    } else {
        TRY(doc_numbers(&centre, 2, 1e8, "[x, y] or {\"lat\", \"lon\"}", pair) &&
            (place_local(placing) || DOC_FAILED(&centre)));
        raster->centre = (Point){pair[0], pair[1], 0};
    }
    raster->centre.z = terrain_ground_z(placing->scenario->terrain, raster->centre);
    if (json_is_array(cell.value))
        TRY(doc_numbers(&cell, 2, 1e5, "[x, y]", pair));
    else
        TRY(doc_number(doc, "cell_m", 1e-3, 1e5, pair));
    raster->cell_x_m = pair[0];
    raster->cell_y_m = json_is_array(cell.value) ? pair[1] : pair[0];
    return lesser(raster->cell_x_m, raster->cell_y_m) >= 1e-3 ||
           DOC_FAIL(&cell, "must be positive");
}

/* A wrong centre, transmitter or order of rows puts the strongest cell far from the node. */
static bool note_far_peak(const Raster *raster, const Site *site, Notes *notes) {
    const Plane *plane = raster->planes.at;
    Point at = site->track.fixes.at[0].at;
    Point place = plane_place(raster, plane, at);
    double column = place.x, row = place.y;
    double peak_db = -INFINITY, nearest_m = 0;
    if (column < 0 || column > plane->columns || row < 0 || row > plane->rows)
        return true;
    for (int r = 0; r < plane->rows; r++) {
        for (int c = 0; c < plane->columns; c++) {
            double gain_db = plane->gain_db[(size_t)r * plane->columns + c];
            if (plane->unknown[(size_t)r * plane->columns + c] || gain_db < peak_db)
                continue;
            double apart_m =
                hypot((c + 0.5 - column) * raster->cell_x_m, (r + 0.5 - row) * raster->cell_y_m);
            nearest_m = gain_db > peak_db ? apart_m : lesser(nearest_m, apart_m);
            peak_db = gain_db;
        }
    }
    return nearest_m < FARTHEST_PEAK_M + raster->cell_x_m + raster->cell_y_m +
                           3 * fabs(raster->centre.z + plane->height_m - at.z) ||
           note(notes,
                "the grid of \"%s\" is strongest %.0f m away from it; check its centre, its "
                "transmitter and the order of its rows",
                site->id, nearest_m);
}

static bool read_grid(Placing *placing, const Doc *doc, Site *site) {
    static const char *const UNITS[] = {"linear", "db", NULL};
    GridSpec spec = {placing, NULL, -1, false};
    Doc planes, heights;
    int unit = 0;
    double heights_m[MOST_PLANES];
    TRY(ALLOC(&placing->scenario->pool, spec.raster, 1));
    *spec.raster = (Raster){.reach_m = 10, .kappa = NAN, .error_db = NAN};
    TRY(doc_keys(doc, doc_has(doc, "planes")
                          ? "!planes !centre !cell_m transmitter unit reach_m kappa error_db"
                          : "!file key !heights_m planes !centre !cell_m transmitter unit reach_m "
                            "kappa error_db") &&
        read_placement(placing, doc, spec.raster) &&
        doc_whole(doc, "transmitter", 0, 1000000, &spec.transmitter) &&
        doc_word(doc, "unit", UNITS, &unit) &&
        doc_number(doc, "reach_m", 0, 1e5, &spec.raster->reach_m) &&
        doc_number(doc, "kappa", 1e-6, 1e12, &spec.raster->kappa) &&
        doc_number(doc, "error_db", 0, 30, &spec.raster->error_db) &&
        doc_list(doc, "planes", MOST_PLANES, &planes) &&
        doc_list(doc, "heights_m", MOST_PLANES, &heights));
    spec.decibels = unit == 1;
    if (!doc_count(&planes) && !doc_count(&heights))
        return DOC_FAIL(doc, "needs at least one height");
    if (heights.value)
        TRY(doc_numbers(&heights, doc_count(&heights), 1e5, "a list", heights_m) &&
            read_planes(&spec, doc, heights_m, doc_count(&heights)));
    for (int i = 0; i < doc_count(&planes); i++) {
        Doc plane = doc_item(&planes, i);
        TRY(doc_keys(&plane, "!file key !height_m") &&
            doc_number(&plane, "height_m", -1000, 1e5, heights_m) &&
            read_planes(&spec, &plane, heights_m, 1));
    }
    if (spec.faults)
        TRY(note(&placing->scenario->notes,
                 "the grid of \"%s\" has NaN or a gain above 1 in %ld of its cells; they are taken "
                 "as unknown, and read on the safe side",
                 site->id, spec.faults));
    raster_finish(spec.raster, GRID_ERROR_DISTANCE_M);
    site->own_map = &spec.raster->base;
    return note_far_peak(spec.raster, site, &placing->scenario->notes);
}

bool read_own_map(Placing *placing, const Doc *doc, Site *site) {
    if (!site->track.fixes.count || !track_is_still(&site->track))
        return DOC_FAIL(doc, "only a node with a fixed position can have a map of its own");
    if (placing->surveying)
        return true;
    return json_is_string(doc->value) ? read_fitted(placing, doc, site)
                                      : read_grid(placing, doc, site);
}
