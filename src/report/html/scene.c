#include "report/html/scene.h"

#include "core/units.h"
#include "formats/text/escape.h"
#include "radiomap/buildings.h"
#include "radiomap/channel.h"
#include "terrain/terrain.h"

/* These keep the file to a few megabytes. */
enum { MOST_FIXES = 100000, MOST_CORNERS = 80000, COST_CELLS = 4 * BLOCK };

typedef struct Scene {
    const Scenario *scenario;
    Frame frame;
    Point low, high;
    double flight_height_m;
    Text *json;
} Scene;

static void put_place(const Scene *scene, const char *lead, Point at) {
    LatLon place = frame_unproject(&scene->frame, at);
    place.lon = longitude_near(place.lon, scene->frame.origin.lon); /* the map runs on past 180 */
    text_add(scene->json, "%s%s,%s", lead, digits_rounded(place.lat, 7).text,
             digits_rounded(place.lon, 7).text);
}

/* Rows of time, latitude, longitude and height, run together. */
static bool put_path(Scene *scene, const Site *site, Doubles *heights_m, Pool *pool) {
    SCRATCH(scratch, pool->error);
    Track outline;
    int most = imax(20, MOST_FIXES / scene->scenario->node_count), doublings = 0;
    do
        TRY(track_outline(&scratch, &site->track, scene->scenario->horizon_s,
                          ldexp(0.3, doublings++), &outline));
    while (outline.fixes.count > most);
    for (int i = 0; i < (site->still ? 1 : outline.fixes.count); i++) {
        Fix fix = outline.fixes.at[i];
        fix.at.z -= terrain_ground_z(scene->scenario->terrain, fix.at);
        text_add(scene->json, "%s%.7g", i ? "," : "", fix.time_s);
        put_place(scene, ",", fix.at);
        text_add(scene->json, ",%.0f", fix.at.z + 0.0);
        scene->low = (Point){lesser(scene->low.x, fix.at.x), lesser(scene->low.y, fix.at.y), 0};
        scene->high =
            (Point){greater(scene->high.x, fix.at.x), greater(scene->high.y, fix.at.y), 0};
        TRY(site->protected || fix.at.z < 1 || PUSH(pool, *heights_m, fix.at.z));
    }
    return true;
}

static void put_buildings(const Scene *scene) {
    const Buildings *buildings = scene->scenario->buildings;
    int corners = 0, left_out = 0;
    text_put(scene->json, ", \"buildings\": [");
    for (int r = 0; buildings && r < buildings->rings.count; r++) {
        Ring ring = buildings->rings.at[r];
        const Point *at = &buildings->corners.at[ring.first];
        if (at->x < scene->low.x || at->x > scene->high.x || at->y < scene->low.y ||
            at->y > scene->high.y)
            continue;
        left_out += corners > MOST_CORNERS;
        if (corners > MOST_CORNERS)
            continue;
        for (int i = 0; i < ring.count; i++)
            put_place(scene, i ? "," : corners ? ",[" : "[", at[i]);
        text_put(scene->json, "]");
        corners += ring.count;
    }
    text_add(scene->json, "], \"buildings_left_out\": %d", left_out);
}

/* The strongest gain to a protected node, from a drone at the fleet's usual height. Rows run from
 * north to south, and moving protected nodes stand where they are half-way through. */
static void put_costs(const Scene *scene) {
    const Scenario *scenario = scene->scenario;
    Site drone = {.id = "", .airborne = true, .track = scenario->sites.at->track};
    text_add(scene->json, ", \"cost\": {\"cells\": %d, \"height_m\": %.0f, \"gain_db\": [",
             COST_CELLS, scene->flight_height_m);
    for (int cell = 0; cell < COST_CELLS * COST_CELLS; cell += BLOCK) {
        Stretch probe = {.site = &drone}, tower;
        double strongest_db[BLOCK];
        for (int i = 0, row = cell / COST_CELLS; i < BLOCK; i++) {
            probe.x[i] = scene->low.x + (scene->high.x - scene->low.x) *
                                            (cell % COST_CELLS + i + 0.5) / COST_CELLS;
            probe.y[i] = scene->high.y - (scene->high.y - scene->low.y) * (row + 0.5) / COST_CELLS;
            probe.z[i] = scene->flight_height_m +
                         terrain_ground_z(scenario->terrain, (Point){probe.x[i], probe.y[i], 0});
            strongest_db[i] = WEAKEST_EXPOSURE_DB;
        }
        stretch_finish(scenario, &probe);
        for (int j = scenario->node_count; j < scenario->sites.count; j++) {
            Channel channel;
            stretch_fill(scenario, j, scenario->horizon_s / 2, 0, &tower);
            channel_between(scenario, &probe, &tower, &channel);
            for (int i = 0; i < BLOCK; i++)
                strongest_db[i] =
                    greater(strongest_db[i], channel.gain_db[i] + tower.site->extra_protection_db);
        }
        for (int i = 0; i < BLOCK; i++)
            text_add(scene->json, "%s%.1f", cell + i ? "," : "", strongest_db[i]);
    }
    text_put(scene->json, "]}");
}

bool scene_write(const Scenario *scenario, Text *json) {
    SCRATCH(scratch, json->pool->error);
    Scene scene = {scenario,
                   scenario->geographic ? scenario->frame : frame_at((LatLon){0, 0}),
                   {INFINITY, INFINITY, 0},
                   {-INFINITY, -INFINITY, 0},
                   2,
                   json};
    Doubles heights_m = {0};
    bool placed = scenario_is_placed(scenario);
    text_add(json, ", \"placed\": %s, \"geographic\": %s, \"sites\": [", placed ? "true" : "false",
             scenario->geographic ? "true" : "false");
    for (const Site *site = scenario->sites.at; site <= &LAST(scenario->sites); site++) {
        text_add(json, "%s{\"protected\": %s, \"id\": ", site->index ? "," : "",
                 site->protected ? "true" : "false");
        put_json_string(json, site->id);
        text_put(json, ", \"path\": [");
        TRY(!placed || put_path(&scene, site, &heights_m, &scratch));
        text_put(json, "]}");
    }
    text_put(json, "]");
    if (!placed)
        return true;

    double margin_m = 20 + 0.15 * point_distance(scene.low, scene.high);
    scene.low = (Point){scene.low.x - margin_m, scene.low.y - margin_m, 0};
    scene.high = (Point){scene.high.x + margin_m, scene.high.y + margin_m, 0};
    SORT(heights_m, compare_doubles);
    if (heights_m.count)
        scene.flight_height_m = heights_m.at[heights_m.count * 3 / 4];
    put_place(&scene, ", \"area\": [[", scene.low);
    put_place(&scene, "],[", scene.high);
    text_put(json, "]]");
    put_buildings(&scene);
    if (protected_count(scenario) && !scenario->map->by_time)
        put_costs(&scene);
    return true;
}
