#include "study/generate.h"

#include "core/random.h"
#include "core/vmath.h"
#include "scenario/scenario.h"

enum { SOURCES = 1, SINKS, TOWERS, DRONES };
enum { FLEET_PATTERN = 5, CIRCLE_CORNERS = 48 }; /* four cargo drones, then one patrol */
#define PATROL_RADIUS_M 60.0

typedef struct PaperLayout {
    uint64_t seed;
    double side_m;
    int drones, ends; /* there are `ends` sources, and as many sinks */
    Text *json;
} PaperLayout;

static Random stream_of(const PaperLayout *setting, int kind, int index) {
    return random_start(setting->seed, (uint64_t)kind << 32 | (uint64_t)index);
}

static void put_row(Text *json, const char *lead, double time_s, double x, double y, double z) {
    text_add(json, "%s[%s, %s, %s, %g]", lead, digits_rounded(time_s, 4).text,
             digits_rounded(x, 3).text, digits_rounded(y, 3).text, z);
}

/* Anywhere in a strip of the square, between two shares of its side. */
static void put_ground_node(const PaperLayout *setting, const char *name, int kind, int index,
                            double low, double high, double height_m) {
    Random random = stream_of(setting, kind, index);
    double x = setting->side_m * random_between(&random, low, high),
           y = setting->side_m * random_unit(&random);
    text_add(setting->json, "%s\n    {\"id\": \"%s%d\", \"position\": [%s, %s, %g]}",
             index || kind == SINKS ? "," : "", name, index + 1, digits_rounded(x, 3).text,
             digits_rounded(y, 3).text, height_m);
}

/* Shuttles across the square and hovers at each end. Returns the period. */
static double put_cargo(const PaperLayout *setting, Random *random, int index, double speed_mps) {
    bool northward = index % FLEET_PATTERN < 2;
    double line = setting->side_m * (index >= FLEET_PATTERN ? random_unit(random)
                                     : index % 2            ? 0.8
                                                            : 0.2);
    double time_s = 0;
    for (int row = 0; row < 5; row++) {
        double along = row == 2 || row == 3 ? setting->side_m : 0;
        time_s += row == 0  ? 0
                  : row % 2 ? random_between(random, 0.001, 2)
                            : setting->side_m / speed_mps;
        put_row(setting->json, row ? ", " : "", time_s, northward ? line : along,
                northward ? along : line, northward ? 45 : 50);
    }
    return time_s;
}

static double put_patrol(const PaperLayout *setting, Random *random, int index, double speed_mps) {
    bool first = index < FLEET_PATTERN;
    double radius_m =
        first ? 0.3 * setting->side_m : lesser(PATROL_RADIUS_M, 0.3 * setting->side_m);
    double x =
        first ? setting->side_m / 2 : random_between(random, radius_m, setting->side_m - radius_m);
    double y =
        first ? setting->side_m / 2 : random_between(random, radius_m, setting->side_m - radius_m);
    double period_s = 2 * M_PI * radius_m / speed_mps;
    for (int corner = 0; corner <= CIRCLE_CORNERS; corner++) {
        float sine, cosine;
        vsincos_turns((float)(corner % CIRCLE_CORNERS) / CIRCLE_CORNERS - 0.5F, &sine, &cosine);
        put_row(setting->json, corner ? ", " : "", period_s * corner / CIRCLE_CORNERS,
                x + radius_m * cosine, y + radius_m * sine, 50);
    }
    return period_s;
}

static bool is_patrol(int drone) {
    return drone % FLEET_PATTERN == FLEET_PATTERN - 1;
}

static void put_drone(const PaperLayout *setting, int index) {
    Random random = stream_of(setting, DRONES, index);
    bool patrol = is_patrol(index);
    double speed_mps = random_between(&random, 5, 20), phase = random_unit(&random);
    text_add(setting->json, ",\n    {\"id\": \"%s%d\", \"repeat\": true, \"track\": [",
             patrol ? "patrol" : "cargo", index + 1);
    double period_s = (patrol ? put_patrol : put_cargo)(setting, &random, index, speed_mps);
    text_add(setting->json, "], \"start_s\": %s}", digits_rounded(-phase * period_s, 4).text);
}

/* The nodes count through the sources, the drones and the sinks. */
static void put_end(const PaperLayout *setting, const char *key, int node) {
    int drone = node - setting->ends, sink = drone - setting->drones;
    const char *drone_name = is_patrol(drone) ? "patrol" : "cargo";
    const char *name = drone < 0 ? "source" : sink < 0 ? drone_name : "sink";
    text_add(setting->json, ", \"%s\": \"%s%d\"", key, name,
             1 + (drone < 0  ? node
                  : sink < 0 ? drone
                             : sink));
}

/* The first leads from a source to a sink. No pair comes again until all have had their turn. */
static void put_transfer(const PaperLayout *setting, const Options *options, int t) {
    int ends = setting->ends, nodes = setting->drones + 2 * ends;
    int from = t % ends, to = nodes - ends + (t + t / ends) % ends;
    if (options->pairs == PAIRS_ANY) {
        from = t % nodes;
        to = (from + nodes - 1 - t / nodes % (nodes - 1)) % nodes;
    }
    text_add(setting->json, "%s\n    {\"id\": \"t%d\"", t ? "," : "", t + 1);
    put_end(setting, "from", from);
    put_end(setting, "to", to);
    text_add(setting->json, ", \"size_mbit\": %s}",
             digits_exact(given_or(options->size_mbit, 50)).text);
}

bool generate_scenario(const Options *options, Text *json) {
    if (options->layout == LAYOUT_CITY && options->pairs == PAIRS_ANY)
        return BAD_INPUT(json->pool->error, "--pairs any needs --layout paper");
    if (options->layout == LAYOUT_CITY)
        return generate_city(options, json);
    int drones = options->drones < 0 ? FLEET_PATTERN : options->drones,
        towers = options->towers < 0 ? 3 : options->towers;
    int transfers = imax(1, options->transfers);
    int ends = options->pairs == PAIRS_ANY ? 1 : (int)ceil(sqrt(transfers));
    PaperLayout setting = {(uint64_t)given_or(options->seed, 1), given_or(options->side_m, 200),
                           drones, ends, json};
    Scenario size = {.horizon_s = given_or(options->horizon_s, 20),
                     .node_count = drones + 2 * ends};
    Slots slots;
    if (!isnan(options->plan.slot_s))
        TRY(scenario_slots(&size, options->plan.slot_s, &slots, json->pool->error));
    text_add(json, "{\n  \"skyferry\": 1,\n  \"horizon_s\": %s,\n",
             digits_exact(size.horizon_s).text);
    if (!isnan(options->plan.slot_s))
        text_add(json, "  \"slot_s\": %s,\n", digits_exact(options->plan.slot_s).text);
    text_add(json,
             "  \"radio\": {\"carrier_ghz\": 3, \"bandwidth_mhz\": 10, \"noise_dbm\": -90},\n"
             "  \"radio_map\": {\"type\": \"model\", \"model\": \"paper\", \"seed\": %.0f},\n  "
             "\"nodes\": [",
             (double)setting.seed);
    for (int i = 0; i < ends; i++)
        put_ground_node(&setting, "source", SOURCES, i, 0, 0.15, 0);
    for (int i = 0; i < drones; i++)
        put_drone(&setting, i);
    for (int i = 0; i < ends; i++)
        put_ground_node(&setting, "sink", SINKS, i, 0.85, 1, 0);
    text_put(json, "\n  ],\n  \"protected\": [");
    for (int i = 0; i < towers; i++)
        put_ground_node(&setting, "tower", TOWERS, i, 0.3, 0.7, 5);
    text_put(json, "\n  ],\n  \"transfers\": [");
    for (int t = 0; t < transfers; t++)
        put_transfer(&setting, options, t);
    text_put(json, "\n  ]\n}\n");
    return text_done(json);
}
