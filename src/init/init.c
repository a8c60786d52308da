#include "init/init.h"

#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/scenario/scenario_file.h"
#include "formats/text/escape.h"
#include "formats/text/source.h"
#include "init/new_file.h"
#include "init/survey.h"

#define BASE_ID "base"
#define BASE_HEIGHT_M 2.0
#define GUESSED_MBIT 100.0
#define GUESSED_RADIO                                                                              \
    "{\"carrier_ghz\": 3.5, \"bandwidth_mhz\": 20, \"noise_dbm\": -94, \"max_power_dbm\": 23}"

typedef struct Drone {
    const char *id, *path, *parameters;
    const Flight *flight;
} Drone;

typedef struct UsedFile {
    const char *path;
    FileUse use;
} UsedFile;

typedef VEC(UsedFile) UsedFiles;

typedef struct Draft {
    Pool *pool;
    const char *folder;
    VEC(Drone) drones;
    UsedFiles files; /* other than flights */
    Notes guesses;
    double horizon_s; /* NaN if the flights give one */
} Draft;

static bool id_is_taken(const Draft *draft, const char *id) {
    for (int i = 0; i < draft->drones.count; i++)
        if (strcmp(draft->drones.at[i].id, id) == 0)
            return true;
    return strcmp(id, BASE_ID) == 0;
}

/* A drone is named after its file. */
static const char *new_id(const Draft *draft, const char *path) {
    const char *name = base_name(path);
    int length = (int)(strrchr(name, '.') - name);
    const char *id = pool_format(draft->pool, "%.*s", length, name);
    for (int number = 2; id && id_is_taken(draft, id); number++)
        id = pool_format(draft->pool, "%.*s-%d", length, name, number);
    return id;
}

static bool is_near(const Flight *a, const Flight *b) {
    if (a->geographic != b->geographic)
        return false;
    return !a->geographic || geo_distance_m(a->frame.origin, b->frame.origin) < MAX_DISTANCE_M / 2;
}

static bool add_drones(Draft *draft, const FolderSurvey *survey, Notes *notes) {
    const FoundFlight *first = survey->flights.at;
    double end_s = 0;
    bool endless = false;
    for (const FoundFlight *found = first; found <= &LAST(survey->flights); found++) {
        if (!is_near(&first->flight, &found->flight)) {
            TRY(note(notes, "left out: %s does not fly in the same area as %s", found->path,
                     first->path));
            continue;
        }
        Drone drone = {new_id(draft, found->path), found->path, found->parameters, &found->flight};
        TRY(drone.id && PUSH(draft->pool, draft->drones, drone));
        end_s = greater(end_s, LAST(found->flight.track.fixes).time_s);
        endless |= found->flight.endless;
    }
    draft->horizon_s = endless || end_s == 0 ? greater(1, floor(end_s)) : NAN;
    return true;
}

static int count_files(const Draft *draft, FileUse use) {
    int count = 0;
    for (int i = 0; i < draft->files.count; i++)
        count += draft->files.at[i].use == use;
    return count;
}

static bool is_used(const Draft *draft, const char *path) {
    for (int i = 0; i < draft->files.count; i++)
        if (draft->files.at[i].path == path)
            return true;
    return false;
}

static bool state_guesses(Draft *draft, int towers) {
    Notes *guesses = &draft->guesses;
    const char *first = draft->drones.at[0].id;
    TRY(note(guesses, "Each flight is a drone of its own, and all start at 0 s (start_s)."));
    if (!isnan(draft->horizon_s))
        TRY(note(guesses, "The flights give no end, so the plan ends at %g s (horizon_s).",
                 draft->horizon_s));
    TRY(note(guesses, "A ground station \"%s\" stands %g m high where \"%s\" starts (nodes).",
             BASE_ID, BASE_HEIGHT_M, first) &&
        note(guesses, "\"%s\" has %g Mbit for that station (transfers).", first, GUESSED_MBIT) &&
        note(guesses, "The radios use 20 MHz at 3.5 GHz, with up to 23 dBm (radio).") &&
        note(guesses, "The land is %srural (radio_map).",
             count_files(draft, USE_TERRAIN) ? "" : "flat and "));
    if (towers)
        return true;
    return note(guesses, "No tower list was found, so nothing is protected (protected).");
}

/* Writes the files of one use with commas between them, and each between `before` and `after`. */
static void put_files(const Draft *draft, FileUse use, const char *before, const char *after,
                      Text *json) {
    for (int i = 0, count = 0; i < draft->files.count; i++) {
        if (draft->files.at[i].use != use)
            continue;
        text_add(json, "%s%s", count++ ? ", " : "", before);
        put_json_string(json, draft->files.at[i].path);
        text_put(json, after);
    }
}

static void put_base(const Flight *flight, Text *json) {
    Point start = flight->track.fixes.at[0].at;
    text_put(json, "\n    {\"id\": \"" BASE_ID "\", \"position\": ");
    if (flight->geographic) {
        LatLon place = frame_unproject(&flight->frame, start);
        text_add(json, "{\"lat\": %.6f, \"lon\": %.6f, \"height_m\": %g}}", place.lat, place.lon,
                 BASE_HEIGHT_M);
    } else {
        text_add(json, "[%.1f, %.1f, %g]}", start.x, start.y, BASE_HEIGHT_M);
    }
}

static bool write_draft(const Draft *draft, Text *json) {
    Text description = {.pool = json->pool};
    text_put(&description, "Written by skyferry init, with these guesses.");
    for (int i = 0; i < draft->guesses.lines.count; i++)
        text_add(&description, " %s", draft->guesses.lines.at[i]);
    TRY(text_done(&description));
    put_json_key(json, "{\n  \"skyferry\": 1,\n  ", "description", description.at);
    if (!isnan(draft->horizon_s))
        text_add(json, ",\n  \"horizon_s\": %s", digits_exact(draft->horizon_s).text);
    int tiles = count_files(draft, USE_TERRAIN);
    if (tiles)
        text_add(json, ",\n  \"terrain\": %s", tiles > 1 ? "[" : "");
    put_files(draft, USE_TERRAIN, "", "", json);
    text_put(json, tiles > 1 ? "]" : "");
    text_put(json, ",\n  \"radio\": " GUESSED_RADIO ",\n"
                   "  \"radio_map\": {\"type\": \"model\", \"model\": \"rma-av\"");
    put_files(draft, USE_BUILDINGS, ", \"buildings\": ", "", json);
    text_put(json, "},\n  \"nodes\": [");
    put_base(draft->drones.at[0].flight, json);
    for (const Drone *drone = draft->drones.at; drone <= &LAST(draft->drones); drone++) {
        put_json_key(json, ",\n    {", "id", drone->id);
        put_json_key(json, ", ", "flight", drone->path);
        if (is_used(draft, drone->parameters))
            put_json_key(json, ", ", "params", drone->parameters);
        text_put(json, "}");
    }
    text_put(json, "\n  ],\n  \"protected\": [");
    put_files(draft, USE_TOWERS, "{\"file\": ", "}", json);
    put_json_key(json, "],\n  \"transfers\": [\n    {\"id\": \"data\", ", "from",
                 draft->drones.at[0].id);
    text_add(json, ", \"to\": \"" BASE_ID "\", \"size_mbit\": %g}\n  ]\n}\n", GUESSED_MBIT);
    return text_done(json);
}

/* Reads the draft as `plan` will. */
static bool check_draft(const Draft *draft, int *towers) {
    SCRATCH(scratch, draft->pool->error);
    Text json = {.pool = &scratch};
    TRY(write_draft(draft, &json));
    Scenario *scenario = scenario_parse(json.at, "scenario.json", draft->folder, scratch.error);
    TRY(scenario);
    *towers = protected_count(scenario);
    scenario_free(scenario);
    return true;
}

/* A file is tried without the terrain and buildings so far, so a tile must lie under a node itself.
 */
static bool check_with(const Draft *draft, UsedFile file) {
    SCRATCH(scratch, draft->pool->error);
    Draft trial = *draft;
    int towers;
    trial.files = (UsedFiles){0};
    for (int i = 0; i < draft->files.count; i++)
        if (!(draft->files.at[i].use & (USE_TERRAIN | USE_BUILDINGS)))
            TRY(PUSH(&scratch, trial.files, draft->files.at[i]));
    return PUSH(&scratch, trial.files, file) && check_draft(&trial, &towers);
}

/* Gives a file the first use with which the scenario can be read. */
static bool try_file(Draft *draft, FoundFile file, Notes *notes) {
    const Error *error = draft->pool->error;
    for (int use = USE_PARAMETERS; use <= USE_TOWERS; use *= 2) {
        UsedFile used = {file.path, use};
        if (!(file.uses & use))
            continue;
        bool fits = check_with(draft, used);
        if (fits && use == USE_BUILDINGS && count_files(draft, use))
            return note(notes, "left out: %s, as a scenario takes one file of buildings",
                        file.path);
        if (fits)
            return PUSH(draft->pool, draft->files, used);
        TRY(error->code == SKF_BAD_INPUT);
    }
    if (file.refusal)
        return note(notes, "left out: %s", file.refusal);
    return note(notes, "%s is left out%s: %s", file.path,
                file.uses == USE_TOWERS ? ", so it protects nothing" : "", error->message);
}

/* Terrain comes last, when the towers have shown where it is needed. */
static bool add_files(Draft *draft, const FolderSurvey *survey, Notes *notes, int *towers) {
    const FoundFile *files = survey->candidates.at;
    TRY(check_draft(draft, towers));
    for (int i = 0; i < survey->candidates.count; i++)
        if (!(files[i].uses & USE_TERRAIN))
            TRY(try_file(draft, files[i], notes));
    for (int i = 0; i < survey->candidates.count; i++)
        if (files[i].uses & USE_TERRAIN)
            TRY(try_file(draft, files[i], notes));
    return check_draft(draft, towers);
}

static void list_roles(const Draft *draft, Text *summary) {
    static const char *const ROLES[] = {[USE_PARAMETERS] = "parameters",
                                        [USE_TERRAIN] = "terrain",
                                        [USE_TOWERS] = "towers",
                                        [USE_BUILDINGS] = "buildings"};
    text_put(summary, "It uses these files:\n");
    for (const Drone *drone = draft->drones.at; drone <= &LAST(draft->drones); drone++) {
        text_add(summary, "  %s: the %s of \"%s\"", drone->path,
                 drone->flight->from_mission ? "mission" : "flight log", drone->id);
        if (is_used(draft, drone->parameters))
            text_add(summary, ", flown with %s", drone->parameters);
        text_put(summary, "\n");
    }
    for (int i = 0; i < draft->files.count; i++)
        text_add(summary, "  %s: %s\n", draft->files.at[i].path, ROLES[draft->files.at[i].use]);
}

bool init_scenario(const char *folder, Notes *notes, Text *summary) {
    SCRATCH(scratch, summary->pool->error);
    const char *path = pool_format(&scratch, "%sscenario.json", folder);
    FolderSurvey survey;
    TRY(path && check_absent(path, scratch.error) &&
        survey_folder(&scratch, folder, notes, &survey));
    Draft draft = {.pool = &scratch, .folder = folder, .guesses.pool = &scratch};
    if (survey.flights.count)
        TRY(add_drones(&draft, &survey, notes));
    if (!draft.drones.count)
        return BAD_INPUT(scratch.error,
                         "%s: found no mission or flight log there; --example writes an example",
                         folder);
    Text json = {.pool = &scratch};
    int towers;
    TRY(add_files(&draft, &survey, notes, &towers));
    TRY(state_guesses(&draft, towers) && write_draft(&draft, &json) &&
        create_file(path, json.at, json.size, scratch.error));
    text_add(summary, "Wrote %s with %d flight%s and %d protected node%s.\n", path,
             draft.drones.count, draft.drones.count == 1 ? "" : "s", towers,
             towers == 1 ? "" : "s");
    list_roles(&draft, summary);
    text_put(summary, "These are guesses; correct them in the file:\n");
    for (int i = 0; i < draft.guesses.lines.count; i++)
        text_add(summary, "  %s\n", draft.guesses.lines.at[i]);
    return text_done(summary);
}
