#include "report/html/grids.h"

#include "core/units.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

enum { COST_CELLS = 4 * BLOCK, FEWEST_RELIEF_CELLS = 32, MOST_RELIEF_CELLS = 400 }; /* on a side */

typedef struct Area {
    const Frame *frame;
    LatLon south_west, north_east;
} Area;

LatLon map_place(const Frame *frame, Point at) {
    LatLon place = frame_unproject(frame, at);
    place.lon = longitude_near(place.lon, frame->origin.lon);
    return place;
}

static Area area_of(const Frame *frame, Box box) {
    return (Area){frame, map_place(frame, box.low), map_place(frame, box.high)};
}

/* Leaves the grid open at its first value. */
static void start_grid(const char *key, Area area, int columns, int rows, Text *json) {
    text_add(json, ", \"%s\": {\"area\": [[%.7f,%.7f],[%.7f,%.7f]]", key, area.south_west.lat,
             area.south_west.lon, area.north_east.lat, area.north_east.lon);
    text_add(json, ", \"columns\": %d, \"rows\": %d, \"values\": [", columns, rows);
}

/* `east` and `south` are shares of the area's sides, from its north-west corner. */
static Point area_point(Area area, double east, double south) {
    LatLon low = area.south_west, high = area.north_east;
    LatLon place = {high.lat - south * (high.lat - low.lat), low.lon + east * (high.lon - low.lon)};
    return frame_project(area.frame, place, 0);
}

/* About as many as the terrain itself has between two points. */
static int relief_cells(const Terrain *terrain, Point a, Point b) {
    Point first = warp_apply(&terrain->to_cells, a), last = warp_apply(&terrain->to_cells, b);
    double cells = hypot(last.x - first.x, last.y - first.y);
    return (int)clamp(cells, FEWEST_RELIEF_CELLS, MOST_RELIEF_CELLS);
}

static bool is_inside(const Surface *ground, Point cell) {
    return cell.x > 0 && cell.x < ground->columns - 1 && cell.y > 0 && cell.y < ground->rows - 1;
}

void relief_write(const Terrain *terrain, const Frame *frame, Box box, Text *json) {
    Box covered = terrain->to_cells.domain;
    box.low = (Point){greater(box.low.x, covered.low.x), greater(box.low.y, covered.low.y), 0};
    box.high = (Point){lesser(box.high.x, covered.high.x), lesser(box.high.y, covered.high.y), 0};
    Area area = area_of(frame, box);
    int columns = relief_cells(terrain, area_point(area, 0, 0.5), area_point(area, 1, 0.5));
    int rows = relief_cells(terrain, area_point(area, 0.5, 0), area_point(area, 0.5, 1));
    start_grid("relief", area, columns, rows, json);
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++) {
            Point at = area_point(area, (column + 0.5) / columns, (row + 0.5) / rows);
            Point cell = terrain_cell(terrain, at);
            text_put(json, row + column ? "," : "");
            if (is_inside(&terrain->ground, cell))
                text_add(json, "%.1f", cell.z);
            else
                text_put(json, "null");
        }
    }
    text_add(json, "], \"origin_elevation_m\": %.1f}", terrain->origin_elevation_m);
}

static void find_strongest(const Scenario *scenario, const Stretch *drone, double *strongest_db) {
    for (int i = 0; i < BLOCK; i++)
        strongest_db[i] = WEAKEST_EXPOSURE_DB;
    for (int j = scenario->node_count; j < scenario->sites.count; j++) {
        if (!scenario->sites.at[j].still)
            continue;
        Stretch tower;
        Channel channel;
        stretch_fill(scenario, j, scenario->horizon_s / 2, 0, &tower);
        channel_between(scenario, drone, &tower, &channel);
        for (int i = 0; i < BLOCK; i++)
            strongest_db[i] =
                greater(strongest_db[i], channel.gain_db[i] + protection_db(tower.site, 0));
    }
}

void costs_write(const Scenario *scenario, const Frame *frame, Box box, double height_m,
                 Text *json) {
    Area area = area_of(frame, box);
    Site site = {.id = "", .airborne = true, .track = scenario->sites.at->track};
    start_grid("cost", area, COST_CELLS, COST_CELLS, json);
    for (int row = 0; row < COST_CELLS; row++) {
        for (int column = 0; column < COST_CELLS; column += BLOCK) {
            Stretch drone = {.site = &site};
            double strongest_db[BLOCK];
            for (int i = 0; i < BLOCK; i++) {
                Point at =
                    area_point(area, (column + i + 0.5) / COST_CELLS, (row + 0.5) / COST_CELLS);
                drone.x[i] = at.x;
                drone.y[i] = at.y;
                drone.z[i] = height_m + terrain_ground_z(scenario->terrain, at);
            }
            stretch_finish(scenario, &drone);
            find_strongest(scenario, &drone, strongest_db);
            for (int i = 0; i < BLOCK; i++)
                text_add(json, "%s%.1f", row + column + i ? "," : "", strongest_db[i]);
        }
    }
    text_add(json, "], \"height_m\": %.0f}", height_m);
}
