#include "tour.h"

#include <stdio.h>

#include "core/random.h"
#include "core/units.h"
#include "plan/plan.h"

#define SAMPLES PROJECT_DIR "/tests/samples/"
#define STORED PROJECT_DIR "/tests/stored/"

typedef struct Luggage {
    skf_options *options;
    skf_scenario *scenario;
    skf_plan *plan, *second;
    char *text, *summary;
    uint64_t hash;
    skf_error *error;
} Luggage;

static bool digest(Luggage *l, skf_code code) {
    l->hash = hash_text(hash_text(l->hash, l->text ? l->text : ""), l->summary ? l->summary : "");
    skf_text_free(l->text);
    skf_text_free(l->summary);
    l->text = l->summary = NULL;
    return code == SKF_OK;
}

static bool set(Luggage *l, const char *name, const char *value) {
    return !skf_options_set(l->options, name, value, l->error);
}

/* Scores a draft, and reads the scenario's rates. */
static bool evaluate(Luggage *l) {
    enum { NODES = 4, SLOTS = 8 };
    double rate_mbps[NODES * NODES * SLOTS], power_dbm[NODES * SLOTS];
    skf_plan_free(l->second);
    TRY(!skf_draft_parse(
        "{\"skyferry\": 1, \"transfers\": [{\"id\": \"t1\", \"pieces\": [{\"hops\": ["
        "{\"from\": \"source1\", \"to\": \"cargo1\", \"windows\": [[0, 9]]},"
        "{\"from\": \"cargo1\", \"to\": \"sink1\"}]}]}]}",
        &l->second, l->error));
    skf_plan_free(l->plan);
    return !skf_evaluate(l->scenario, l->second, l->options, &l->plan, l->error) &&
           digest(l, skf_scenario_transfers(l->scenario, &l->text, l->error)) &&
           !skf_scenario_noise(l->scenario, l->options, power_dbm, COUNT_OF(power_dbm), l->error) &&
           !skf_scenario_rates_at_powers(l->scenario, power_dbm, l->options, rate_mbps,
                                         COUNT_OF(rate_mbps), l->error) &&
           !skf_scenario_rates(l->scenario, -90, l->options, rate_mbps, COUNT_OF(rate_mbps),
                               l->error);
}

/* Replaces both plans: by a new one, and by that one after a trip through its file. */
static bool solve(Luggage *l) {
    skf_plan_free(l->plan);
    skf_plan_free(l->second);
    l->second = NULL;
    TRY(!skf_solve(l->scenario, l->options, &l->plan, l->error));
    l->plan->solve_s = 0;
    TRY(!skf_plan_json(l->plan, &l->text, l->error) &&
        digest(l, skf_plan_parse(l->text, &l->second, l->error)));
    return !plan_exists(l->plan) ||
           digest(l, skf_verify(l->scenario, l->second, l->options, &l->text, l->error));
}

static bool solve_generated(Luggage *l) {
    return set(l, "slot_s", "2.5") && !skf_generate(l->options, &l->text, l->error) &&
           digest(l, skf_scenario_parse(l->text, NULL, l->options, &l->scenario, l->error)) &&
           solve(l);
}

static bool open_scenario(Luggage *l, const char *path) {
    skf_scenario_free(l->scenario);
    return !skf_scenario_read(path, l->options, &l->scenario, l->error);
}

static bool export_as(Luggage *l, const char *format) {
    return digest(l, skf_export(l->scenario, l->plan, format, l->options, &l->text, l->error));
}

/* A whole piece that has a relay and, far from it, a stream. */
static bool two_lanes(Luggage *l) {
    return open_scenario(l, SAMPLES "two-lanes.json") && solve(l);
}

static bool audit(Luggage *l) {
    const char *flown = "drone=" SAMPLES "late-drone.csv",
               *sent = PROJECT_DIR "/fuzz/corpus/sent/seed.csv";
    skf_plan_free(l->plan);
    l->plan = NULL;
    TRY(open_scenario(l, STORED "1.0/scenario.json") &&
        !skf_draft_read(STORED "1.0/plan.json", &l->plan, l->error));
    skf_code code = skf_audit(l->scenario, l->plan, &flown, 1, &sent, 1, l->options, NULL, &l->text,
                              NULL, &l->summary, l->error);
    return digest(l, code == SKF_REJECTED ? SKF_OK : code);
}

static bool share_the_air(Luggage *l) {
    return set(l, "access", "shared") && set(l, "runs", "3") && two_lanes(l) &&
           digest(l,
                  skf_simulate(l->scenario, l->plan, l->options, &l->text, &l->summary, l->error));
}

/* Finds no plan and says why, and then delivers what fits. */
static bool overload(Luggage *l) {
    return open_scenario(l, STORED "1.1/traffic.json") && set(l, "limit_dbm", "-112") && solve(l) &&
           set(l, "partial", "true") && solve(l);
}

static bool cross_terrain(Luggage *l) {
    return open_scenario(l, SAMPLES "ground/on-srtm.json") &&
           open_scenario(l, STORED "1.1/scenario.json") && solve(l) && export_as(l, "schedule") &&
           export_as(l, "report");
}

static bool single(Luggage *l) {
    static const char *const FORMATS[] = {"summary", "schedule", "ion",   "hdtn",
                                          "kml",     "geojson",  "report"};
    TRY(set(l, "slot_s", "30") && set(l, "align_s", "1") && set(l, "overhead", "0.0625") &&
        set(l, "runs", "3") && open_scenario(l, PROJECT_DIR "/examples/delivery/scenario.json") &&
        !skf_solve(l->scenario, l->options, &l->plan, l->error));
    l->plan->solve_s = 0;
    for (int i = 0; i < COUNT_OF(FORMATS); i++)
        TRY(export_as(l, FORMATS[i]));
    return digest(l, skf_simulate(l->scenario, l->plan, l->options, &l->text, &l->summary,
                                  l->error)) &&
           !skf_replan(l->scenario, l->plan, 100, NULL, 0, l->options, &l->second, l->error);
}

static bool files(Luggage *l) {
    static const char *const FLIGHTS[] = {SAMPLES "log.csv",
                                          SAMPLES "litchi.csv",
                                          SAMPLES "track.gpx",
                                          SAMPLES "track.kml",
                                          SAMPLES "mission.waypoints",
                                          SAMPLES "flights/spline.waypoints",
                                          SAMPLES "flights/degrees-e7.csv",
                                          SAMPLES "flights/waylines.wpml"};
    const char *log = PROJECT_DIR "/fuzz/corpus/measurements/seed-log.csv";
    for (int i = 0; i < COUNT_OF(FLIGHTS); i++)
        TRY(digest(l, skf_track(FLIGHTS[i], l->options, &l->text, l->error)));
    return set(l, "transmitter", "42.0322,-93.644,35.5") && set(l, "carrier_ghz", "3.5") &&
           set(l, "power_dbm", "15") &&
           digest(l, skf_map_fit(&log, 1, l->options, &l->text, &l->summary, l->error)) &&
           open_scenario(l, PROJECT_DIR "/fuzz/corpus/scenario/seed-keys.json") &&
           digest(l, skf_channel(l->scenario, l->options, &l->text, l->error));
}

static bool walk(Luggage *l, Tour tour) {
    switch (tour) {
    case TOUR_SINGLE:
        return single(l);
    case TOUR_STREAM:
    case TOUR_WHOLE:
        return set(l, "split", tour == TOUR_STREAM ? "stream" : "1") && set(l, "drones", "2") &&
               set(l, "transfers", "2") && set(l, "size_mbit", "0.5") && set(l, "horizon_s", "5") &&
               solve_generated(l);
    case TOUR_PAPER:
        return set(l, "drones", "2") && set(l, "method", "paper") && solve_generated(l) &&
               evaluate(l);
    case TOUR_FILES:
        return files(l) && audit(l);
    case TOUR_SHARED:
        return share_the_air(l);
    case TOUR_ENERGY:
        return set(l, "objective", "energy") && two_lanes(l);
    case TOUR_TRAFFIC:
        return overload(l);
    case TOUR_TERRAIN:
        return cross_terrain(l);
    default:
        return set(l, "shard", "0/16") &&
               digest(l,
                      skf_sweep(STORED "1.0/study.json", NULL, l->options, &l->text, l->error)) &&
               set(l, "drones", "38") && solve_generated(l);
    }
}

skf_code take_tour(Tour tour, const char *threads, uint64_t *hash, skf_error *error) {
    Luggage l = {.options = skf_options_new(), .error = error};
    bool ok = l.options ? set(&l, "threads", threads) && walk(&l, tour) : NO_MEMORY(error);
    digest(&l, SKF_OK);
    skf_plan_free(l.plan);
    skf_plan_free(l.second);
    skf_scenario_free(l.scenario);
    skf_options_free(l.options);
    *hash = l.hash;
    return ok ? SKF_OK : error->code;
}
