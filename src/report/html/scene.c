#include "report/html/parts.h"

#include "core/units.h"
#include "radiomap/buildings.h"
#include "radiomap/radiomap.h"
#include "report/html/grids.h"
#include "report/html/members.h"

#define FINEST_OUTLINE_M 0.3
#define MARGIN_SHARE 0.3      /* of the fleet's diagonal */
#define COST_MARGIN_SHARE 0.7 /* that layer is smooth, so it can be stretched over a wide map */
#define LEAST_MARGIN_M 20.0
#define GROUND_HEIGHT_M 2.0 /* stands for the fleet's height if nothing is above the ground */
#define PROBE_DEGREES 1e-4

/* These keep the file to a few megabytes. */
enum { MOST_FIXES = 100000, FEWEST_FIXES_EACH = 20, MOST_CORNERS = 80000 };

typedef struct Scene {
    Pool *pool;
    const Scenario *scenario;
    Frame frame;
    Box box;           /* around the fleet */
    Doubles heights_m; /* of its fixes that are above the ground */
    Text *json;
} Scene;

static void put_place(const Scene *scene, Point at) {
    LatLon place = map_place(&scene->frame, at);
    text_add(scene->json, "%s,%s", digits_rounded(place.lat, 7).text,
             digits_rounded(place.lon, 7).text);
}

static double height_m(const Scene *scene, Point at) {
    return at.z - terrain_ground_z(scene->scenario->terrain, at);
}

static bool take_in(Scene *scene, Point at) {
    box_include(&scene->box, at);
    if (height_m(scene, at) >= 1)
        TRY(PUSH(scene->pool, scene->heights_m, height_m(scene, at)));
    return true;
}

/* Each fix is a time, a latitude, a longitude and a z. A site that stands still has one. */
static bool put_path(Scene *scene, const Site *site) {
    SCRATCH(scratch, scene->pool->error);
    const Scenario *scenario = scene->scenario;
    Track outline;
    int most = imax(FEWEST_FIXES_EACH, MOST_FIXES / scenario->node_count), doublings = 0;
    do
        TRY(track_outline(&scratch, &site->track, scenario->horizon_s,
                          ldexp(FINEST_OUTLINE_M, doublings++), &outline));
    while (outline.fixes.count > most);
    text_put(scene->json, ", \"path\": [");
    for (int i = 0; i < (site->still ? 1 : outline.fixes.count); i++) {
        Fix fix = outline.fixes.at[i];
        text_add(scene->json, "%s[%.7g,", i ? "," : "", fix.time_s);
        put_place(scene, fix.at);
        text_add(scene->json, ",%s]", digits_rounded(fix.at.z, 1).text);
        if (!site->protected)
            TRY(take_in(scene, fix.at));
    }
    text_put(scene->json, "]");
    if (site->still)
        text_add(scene->json, ", \"height_m\": %.1f", height_m(scene, outline.fixes.at->at));
    return true;
}

static bool put_sites(Scene *scene, bool placed) {
    const Scenario *scenario = scene->scenario;
    text_put(scene->json, ", \"sites\": [");
    for (int s = 0; s < scenario->sites.count; s++) {
        const Site *site = &scenario->sites.at[s];
        text_add(scene->json, "%s{\"id\": ", s ? "," : "");
        put_json_string(scene->json, site->id);
        put_flag_member(scene->json, "protected", site->protected);
        put_flag_member(scene->json, "tracking", site->antenna.tracking);
        if (placed)
            TRY(put_path(scene, site));
        text_put(scene->json, "}");
    }
    text_put(scene->json, "]");
    return true;
}

/* The z of the foot of its walls and of its roof, and then its corners. */
static void put_building(const Scene *scene, Ring ring) {
    const Buildings *buildings = scene->scenario->buildings;
    const Point *corners = &buildings->corners.at[ring.first];
    double ground_z = ring_ground_z(scene->scenario->terrain, buildings, ring);
    text_add(scene->json, "[%.1f,%.1f", ground_z + ring.base_m, ground_z + corners->z);
    for (int i = 0; i < ring.count; i++) {
        text_put(scene->json, ",[");
        put_place(scene, corners[i]);
        text_put(scene->json, "]");
    }
    text_put(scene->json, "]");
}

static void put_buildings(const Scene *scene) {
    const Buildings *buildings = scene->scenario->buildings;
    int corners = 0, left_out = 0;
    text_put(scene->json, ", \"buildings\": [");
    for (int r = 0; r < buildings->rings.count; r++) {
        Ring ring = buildings->rings.at[r];
        Point at = buildings->corners.at[ring.first];
        if (at.x < scene->box.low.x || at.x > scene->box.high.x || at.y < scene->box.low.y ||
            at.y > scene->box.high.y)
            continue;
        if (corners > MOST_CORNERS) {
            left_out++;
            continue;
        }
        text_put(scene->json, corners ? "," : "");
        put_building(scene, ring);
        corners += ring.count;
    }
    text_add(scene->json, "], \"buildings_left_out\": %d", left_out);
}

static Box with_margin(Box box, double share) {
    double margin_m = LEAST_MARGIN_M + share * point_distance(box.low, box.high);
    return (Box){{box.low.x - margin_m, box.low.y - margin_m, 0},
                 {box.high.x + margin_m, box.high.y + margin_m, 0}};
}

/* Northwards and eastwards, in the middle of the fleet. */
static void put_scale(const Scene *scene) {
    LatLon middle = map_place(&scene->frame, point_between(scene->box.low, scene->box.high, 0.5));
    LatLon north = {middle.lat + PROBE_DEGREES, middle.lon};
    LatLon east = {middle.lat, middle.lon + PROBE_DEGREES};
    text_add(scene->json, ", \"metres_per_degree\": [%.2f,%.2f]",
             geo_distance_m(middle, north) / PROBE_DEGREES,
             geo_distance_m(middle, east) / PROBE_DEGREES);
}

/* The upper quartile, since climbs and ground stations pull the median down. */
static double cruising_height_m(Doubles heights_m) {
    SORT(heights_m, compare_doubles);
    return heights_m.count ? heights_m.at[heights_m.count * 3 / 4] : GROUND_HEIGHT_M;
}

static bool protects_a_fixed_site(const Scenario *scenario) {
    for (int j = 0; j < protected_count(scenario); j++)
        if (protected_site(scenario, j)->still)
            return true;
    return false;
}

bool scene_write(const Scenario *scenario, Text *json) {
    SCRATCH(scratch, json->pool->error);
    Scene scene = {.pool = &scratch,
                   .scenario = scenario,
                   .frame = scenario->geographic ? scenario->frame : frame_at((LatLon){0, 0}),
                   .box = box_empty(),
                   .json = json};
    bool placed = scenario_is_placed(scenario);
    put_flag_member(json, "placed", placed);
    put_flag_member(json, "geographic", placed && scenario->geographic);
    TRY(put_sites(&scene, placed));
    if (!placed)
        return true;
    Box cost_box = with_margin(scene.box, COST_MARGIN_SHARE);
    scene.box = with_margin(scene.box, MARGIN_SHARE);
    put_scale(&scene);
    if (scenario->buildings)
        put_buildings(&scene);
    if (scenario->terrain)
        relief_write(scenario->terrain, &scene.frame, scene.box, json);
    if (protects_a_fixed_site(scenario) && !scenario->map->by_time)
        costs_write(scenario, &scene.frame, cost_box, cruising_height_m(scene.heights_m), json);
    return true;
}
