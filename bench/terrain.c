/* What terrain costs: the delivery example and the city's one transfer, flat and on hills. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench.h"
#include "terrain/clearance.h"

#define EXAMPLE PROJECT_DIR "/examples/delivery/"
#define DISTRICT "drones=200 side_m=2200 towers=20 horizon_s=300 slot_s=0.1"
enum { SIDE = 3601 };

/* One SRTM tile under the example, with cells of 30 m and hills of 150 m every 2 km or so. */
static void write_hills(const char *path) {
    FILE *file = fopen(path, "wbe");
    require(file, NULL);
    for (int row = 0; row < SIDE; row++) {
        for (int column = 0; column < SIDE; column++) {
            int height_m = (int)(400 + 60 * sin(column / 14.0) * cos(row / 11.0) +
                                 15 * sin(column / 3.1 + row / 4.3));
            putc(height_m >> 8, file);
            putc(height_m & 255, file);
        }
    }
    require(fclose(file) == 0, NULL);
}

static void plan(skf_scenario *scenario, Measured *measured) {
    Options options = options_from("threads=1");
    skf_plan *made;
    Error error;
    require(!skf_solve(scenario, &options, &made, &error), &error);
    measured->value = skf_plan_interference_dbm(made);
}

/* `json` with more keys, and with `model` for its own. */
static skf_scenario *varied(const char *json, const char *keys, const char *model) {
    const char *name = strstr(json, "\"model\": \"") + strlen("\"model\": \"");
    skf_scenario *scenario;
    char *text;
    Error error;
    require(asprintf(&text, "{%s%.*s%s%s", keys, (int)(name - json - 1), json + 1, model,
                     strchr(name, '"')) > 0,
            NULL);
    require(!skf_scenario_parse(text, EXAMPLE, NULL, &scenario, &error), &error);
    free(text);
    return scenario;
}

/* The settings of each job are a model, a space, and keys to add. */
static void example_job(const char *settings, Measured *measured) {
    char json[4096] = "";
    FILE *file = fopen(EXAMPLE "scenario.json", "re");
    require(file && fread(json, 1, sizeof json - 1, file) > 0, NULL);
    fclose(file);
    plan(varied(json, strchr(settings, ' '), strndupa(settings, strcspn(settings, " "))), measured);
    measured->seconds = processor_s();
}

static void plan_fleet(const char *fleet, const char *settings, Measured *measured) {
    Options options = options_from(fleet);
    char *json;
    Error error;
    require(!skf_generate(&options, &json, &error), &error);
    skf_scenario *city =
        varied(json, strchr(settings, ' '), strndupa(settings, strcspn(settings, " ")));
    city->pool.error = &error;
    for (int s = 0; city->terrain && s < city->sites.count; s++)
        require(track_drape(&city->pool, city->terrain, &city->sites.at[s].track), &error);
    plan(city, measured);
    measured->seconds = processor_s();
}

static void city_job(const char *settings, Measured *measured) {
    plan_fleet(CITY, settings, measured);
}

static void district_job(const char *settings, Measured *measured) {
    plan_fleet(DISTRICT, settings, measured);
}

static void compare(const char *name, BenchJob *job, const char *model, const char *tile) {
    const char *origin = "\"origin\": {\"lat\": 42.03, \"lon\": -93.64},";
    Measured flat = measure(job, "%s %s", model, origin);
    Measured hills = measure(job, "%s %s \"terrain\": \"%s\",", model, origin, tile);
    printf("%-8s %-7s %8.2f %9.2f %6.1f %11.1f %12.1f\n", name, model, flat.seconds, hills.seconds,
           hills.seconds / flat.seconds, flat.value, hills.value);
}

void bench_terrain(void) {
    char folder[] = "/tmp/skyferry-bench-XXXXXX", tile[64];
    require(mkdtemp(folder), NULL);
    snprintf(tile, sizeof tile, "%s/N42W094.hgt", folder);
    write_hills(tile);
    puts("case     model   flat (s) hills (s)  ratio  flat (dBm)  hills (dBm)");
    compare("example", example_job, "rma-av", tile);
    compare("city", city_job, "paper", tile);
    compare("district", district_job, "uma-av", tile);
    unlink(tile);
    rmdir(folder);
}
