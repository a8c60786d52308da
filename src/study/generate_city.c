/* A delivery city: hubs and towers on grids, drones that fly out from their hub and back, and
 * sensors that each send a file to the nearest hub. */
#include "core/limits.h"
#include "core/random.h"
#include "core/units.h"
#include "scenario/scenario.h"
#include "study/generate.h"

enum { HUBS = 1, SENSORS, TOWERS, DRONES };
enum { DEFAULT_DRONES = 100, DRONES_PER_HUB = 25 };
#define DRONES_PER_KM2 4.0
#define TOWERS_PER_KM2 2.3
#define GRID_JITTER 0.1 /* of the spacing, each way */
#define MAST_HEIGHT_M 25.0
#define SENSOR_HEIGHT_M 12.0
#define LOWEST_FLIGHT_M 60.0
#define HIGHEST_FLIGHT_M 120.0
#define SLOWEST_MPS 12.0
#define FASTEST_MPS 20.0
#define DELIVERY_REACH 0.8 /* of the hubs' spacing, each way */
#define DROP_OFF_S 20.0
#define LOADING_S 30.0
#define DEFAULT_HORIZON_S 1200.0
#define DEFAULT_SLOT_S 2.0
#define DEFAULT_SIZE_MBIT 200.0

typedef struct City {
    uint64_t seed;
    int drones, hubs, towers, sensors;
    double side_m, horizon_s;
    Text *json;
} City;

static Random stream_of(const City *city, int kind, int index) {
    return random_start(city->seed, (uint64_t)kind << 32 | (uint64_t)index);
}

/* Place `index` of `count`, in rows that are as nearly square as they can be. */
static Point grid_point(const City *city, int kind, int index, int count) {
    Random random = stream_of(city, kind, index);
    int rows = (int)round(sqrt(count)), row = (int)((long)index * rows / count);
    int first = (row * count + rows - 1) / rows, end = ((row + 1) * count + rows - 1) / rows;
    double across = index - first + 0.5 + random_between(&random, -GRID_JITTER, GRID_JITTER);
    double up = row + 0.5 + random_between(&random, -GRID_JITTER, GRID_JITTER);
    return (Point){city->side_m * across / (end - first), city->side_m * up / rows, MAST_HEIGHT_M};
}

static Point sensor_point(const City *city, int index) {
    Random random = stream_of(city, SENSORS, index);
    double x = city->side_m * random_unit(&random);
    return (Point){x, city->side_m * random_unit(&random), SENSOR_HEIGHT_M};
}

static int nearest_hub(const City *city, Point at) {
    int nearest = 0;
    double least_m = INFINITY;
    for (int hub = 0; hub < city->hubs; hub++) {
        double distance_m = point_distance(at, grid_point(city, HUBS, hub, city->hubs));
        if (distance_m < least_m) {
            least_m = distance_m;
            nearest = hub;
        }
    }
    return nearest;
}

static void put_mast(Text *json, bool first, const char *name, int index, Point at,
                     const char *more) {
    text_add(json, "%s\n    {\"id\": \"%s%d\", \"position\": [%.1f, %.1f, %g]%s}", first ? "" : ",",
             name, index + 1, at.x, at.y, at.z, more);
}

static void put_fix(Text *json, double time_s, Point at) {
    text_add(json, "%s[%.1f, %.1f, %.1f, %.1f]", time_s > 0 ? ", " : "", time_s, at.x, at.y, at.z);
}

static void put_drone(const City *city, int index) {
    Random random = stream_of(city, DRONES, index);
    Point hub = grid_point(city, HUBS, index % city->hubs, city->hubs);
    hub.z = random_between(&random, LOWEST_FLIGHT_M, HIGHEST_FLIGHT_M);
    double speed_mps = random_between(&random, SLOWEST_MPS, FASTEST_MPS), time_s = 0;
    double reach_m = DELIVERY_REACH * city->side_m / sqrt(city->hubs);
    double head_start_s = round(2 * reach_m / speed_mps * random_unit(&random));
    text_add(city->json, ",\n    {\"id\": \"drone%d\", \"start_s\": %g, \"track\": [", index + 1,
             0 - head_start_s);
    put_fix(city->json, 0, hub);
    while (time_s < head_start_s + city->horizon_s) {
        Point door = hub;
        door.x = clamp(hub.x + random_between(&random, -reach_m, reach_m), 0, city->side_m);
        door.y = clamp(hub.y + random_between(&random, -reach_m, reach_m), 0, city->side_m);
        double flight_s = greater(1, point_distance(hub, door) / speed_mps);
        put_fix(city->json, time_s + flight_s, door);
        put_fix(city->json, time_s + flight_s + DROP_OFF_S, door);
        time_s += 2 * flight_s + DROP_OFF_S;
        put_fix(city->json, time_s, hub);
        time_s += LOADING_S;
        put_fix(city->json, time_s, hub);
    }
    text_put(city->json, "]}");
}

static City size_city(const Options *options, Text *json) {
    City city = {.seed = (uint64_t)given_or(options->seed, 1),
                 .drones = options->drones < 0 ? DEFAULT_DRONES : options->drones,
                 .horizon_s = given_or(options->horizon_s, DEFAULT_HORIZON_S),
                 .json = json};
    city.side_m = given_or(options->side_m, 1000 * sqrt(imax(1, city.drones) / DRONES_PER_KM2));
    city.hubs = imax(1, city.drones / DRONES_PER_HUB);
    city.sensors = options->transfers < 0 ? imax(1, city.drones / 2) : options->transfers;
    double usual_towers = clamp(TOWERS_PER_KM2 * square(city.side_m / 1000), 1, MAX_PROTECTED);
    city.towers = options->towers < 0 ? (int)usual_towers : options->towers;
    return city;
}

static bool check_size(const City *city, double slot_s) {
    Error *error = city->json->pool->error;
    Scenario size = {.horizon_s = city->horizon_s,
                     .node_count = city->drones + city->hubs + city->sensors};
    Slots slots;
    if (size.node_count > MAX_NODES || city->sensors > MAX_TRANSFERS)
        return BAD_INPUT(error,
                         "%d drones, %d hubs and %d sensors are past the limit of %d nodes or %d "
                         "transfers",
                         city->drones, city->hubs, city->sensors, MAX_NODES, MAX_TRANSFERS);
    return scenario_slots(&size, slot_s, &slots, error);
}

bool generate_city(const Options *options, Text *json) {
    City city = size_city(options, json);
    double slot_s = given_or(options->plan.slot_s, DEFAULT_SLOT_S);
    TRY(check_size(&city, slot_s));
    text_add(json, "{\n  \"skyferry\": 1,\n  \"horizon_s\": %s,\n  \"slot_s\": %s,\n",
             digits_exact(city.horizon_s).text, digits_exact(slot_s).text);
    text_put(json,
             "  \"radio\": {\"carrier_ghz\": 3.5, \"bandwidth_mhz\": 20, \"noise_dbm\": -94, "
             "\"max_power_dbm\": 30},\n"
             "  \"radio_map\": {\"type\": \"model\", \"model\": \"uma-av\"},\n  \"nodes\": [");
    for (int i = 0; i < city.hubs; i++)
        put_mast(json, i == 0, "hub", i, grid_point(&city, HUBS, i, city.hubs), "");
    for (int i = 0; i < city.sensors; i++)
        put_mast(json, false, "sensor", i, sensor_point(&city, i), ", \"relay\": false");
    for (int i = 0; i < city.drones; i++)
        put_drone(&city, i);
    text_put(json, "\n  ],\n  \"protected\": [");
    for (int i = 0; i < city.towers; i++)
        put_mast(json, i == 0, "tower", i, grid_point(&city, TOWERS, i, city.towers), "");
    text_put(json, "\n  ],\n  \"transfers\": [");
    for (int t = 0; t < city.sensors; t++)
        text_add(json,
                 "%s\n    {\"id\": \"t%d\", \"from\": \"sensor%d\", \"to\": \"hub%d\", "
                 "\"size_mbit\": %s}",
                 t ? "," : "", t + 1, t + 1, nearest_hub(&city, sensor_point(&city, t)) + 1,
                 digits_exact(given_or(options->size_mbit, DEFAULT_SIZE_MBIT)).text);
    text_put(json, "\n  ]\n}\n");
    return text_done(json);
}
