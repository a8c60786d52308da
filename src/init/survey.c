#include "init/survey.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "formats/flight/flight.h"
#include "formats/ground/towers.h"
#include "formats/text/columns.h"

enum { DEEPEST_FOLDER = 4, MOST_FILES = 10000, MOST_NAMED = 3 };

#define ENDLESS_FLIGHT_S 3600.0 /* how far a mission without an end is followed */

typedef VEC(const char *) Paths;

static const char *const ENDINGS[] = {".plan", ".waypoints", ".mission", ".txt",          ".csv",
                                      ".tsv",  ".gpx",       ".kml",     ".kmz",          ".json",
                                      ".gz",   ".tcl",       ".geojson", ".ns_movements", ".wpml"};

static bool has_known_ending(const char *name) {
    const char *ending = strrchr(name, '.');
    for (int i = 0; ending && i < COUNT_OF(ENDINGS); i++)
        if (strcasecmp(ending, ENDINGS[i]) == 0)
            return true;
    return false;
}

static void close_folder(void *folder) {
    closedir(folder);
}

static int compare_paths(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Adds the files under `inner`, which is empty or ends in a slash. Hidden ones are passed over. */
static bool list_files(Pool *pool, const char *folder, const char *inner, int depth, Paths *files) {
    SCRATCH(scratch, pool->error);
    const char *path = pool_format(&scratch, "%s%s", folder, inner);
    TRY(path);
    DIR *listing = opendir(path);
    if (!listing && errno == ENOMEM)
        return NO_MEMORY(pool->error);
    if (!listing)
        return BAD_INPUT(pool->error, "%s: cannot read the folder: %s", path, strerror(errno));
    TRY(pool_defer(&scratch, close_folder, listing));
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        struct stat kind;
        if (entry->d_name[0] == '.' || fstatat(dirfd(listing), entry->d_name, &kind, 0) != 0)
            continue;
        if (S_ISDIR(kind.st_mode) && depth < DEEPEST_FOLDER) {
            const char *deeper = pool_format(&scratch, "%s%s/", inner, entry->d_name);
            TRY(deeper && list_files(pool, folder, deeper, depth + 1, files));
        } else if (S_ISREG(kind.st_mode)) {
            const char *file = pool_format(pool, "%s%s", inner, entry->d_name);
            TRY(file && PUSH(pool, *files, file));
        }
        if (files->count > MOST_FILES)
            return BAD_INPUT(pool->error, "%s: the folder has more files than the limit of %d",
                             folder, MOST_FILES);
    }
    return true;
}

typedef enum { LOOKS_UNKNOWN, LOOKS_LIKE_TOWERS, LOOKS_LIKE_READINGS } Look;

/* A table of positions lists towers, unless its rows have times or signal levels, and no names. */
static bool look_at(const char *path, Error *error, Look *look) {
    enum { LAT, LON, X, Y, NAME, TIME, SIGNAL };
    static const Column COLUMNS[] = {
        [LAT] = LAT_COLUMN,
        [LON] = LON_COLUMN,
        [X] = X_COLUMN,
        [Y] = Y_COLUMN,
        [NAME] = {"id name site site_id site_name tower tower_id", PLAIN},
        [TIME] = {"time time_unix unix_time timestamp datetime utc", DURATION},
        [SIGNAL] = {"rsrp ss_rsrp rssi rss rx_power received_power power signal signal_strength "
                    "level path_loss path_gain gain_db",
                    DECIBELS}};
    static const Layout LAYOUT = {
        COLUMNS, COUNT_OF(COLUMNS), {NEED(LAT) | NEED(LON), NEED(X) | NEED(Y)}, "a position", NULL};
    Error failure = {0};
    SCRATCH(scratch, &failure);
    Notes notes = {&scratch};
    Source source;
    Table table;
    *look = LOOKS_UNKNOWN;
    if (source_open(&scratch, path, &notes, &source)) {
        if (source_first(&source) == '{') {
            *look = strstr(source.text.at, "\"Feature") ? LOOKS_LIKE_TOWERS : LOOKS_UNKNOWN;
        } else if (is_headless_opencellid(&source)) {
            *look = LOOKS_LIKE_TOWERS;
        } else if (table_open(&source, &LAYOUT, &table)) {
            bool readings = table_has(&table, TIME) || table_has(&table, SIGNAL);
            if (!readings || table_has(&table, NAME))
                *look = LOOKS_LIKE_TOWERS;
            else if (table_has(&table, SIGNAL))
                *look = LOOKS_LIKE_READINGS;
        }
    }
    if (failure.code == SKF_SYSTEM)
        *error = failure;
    return failure.code != SKF_SYSTEM;
}

typedef struct Sorting {
    Pool *pool;
    const char *folder;
    Notes *notes;
    Survey *survey;
    VEC(FoundFlight) logs;
    Paths readings, others;
} Sorting;

static bool sort_file(Sorting *sorting, const char *name) {
    Pool *pool = sorting->pool;
    Error *error = pool->error;
    if (!has_known_ending(name))
        return PUSH(pool, sorting->others, name);
    if (!check_id(name, error))
        return note(sorting->notes, "a file is left out for its name: %s", error->message);
    const char *path = pool_format(pool, "%s%s", sorting->folder, name);
    Look look;
    TRY(path && look_at(path, error, &look));
    if (look == LOOKS_LIKE_READINGS)
        return PUSH(pool, sorting->readings, name);
    Options options = options_unset();
    options.horizon_s = ENDLESS_FLIGHT_S;
    Notes repeated_later = {pool}; /* when the scenario is read */
    FoundFlight found = {name};
    if (flight_read(pool, path, &options, &repeated_later, &found.flight))
        return found.flight.from_mission ? PUSH(pool, sorting->survey->flights, found)
                                         : PUSH(pool, sorting->logs, found);
    if (error->code != SKF_BAD_INPUT)
        return false;
    if (look == LOOKS_LIKE_TOWERS)
        return PUSH(pool, sorting->survey->tower_lists, name);
    return note(sorting->notes, "left out: %s", error->message);
}

static bool note_left_out(Notes *notes, const Paths *paths, const char *why) {
    SCRATCH(scratch, notes->pool->error);
    Text names = {.pool = &scratch};
    if (!paths->count)
        return true;
    for (int i = 0; i < paths->count && i < MOST_NAMED; i++)
        text_add(&names, "%s%s", i ? ", " : "", paths->at[i]);
    if (paths->count > MOST_NAMED)
        text_add(&names, " and %d more", paths->count - MOST_NAMED);
    return text_done(&names) && note(notes, "left out %s: %s", why, names.at);
}

bool survey_folder(Pool *pool, const char *folder, Notes *notes, Survey *survey) {
    Paths files = {0}, unused_logs = {0};
    Sorting sorting = {pool, folder, notes, survey};
    *survey = (Survey){0};
    TRY(list_files(pool, folder, "", 0, &files));
    SORT(files, compare_paths);
    for (int i = 0; i < files.count; i++)
        TRY(sort_file(&sorting, files.at[i]));
    if (survey->flights.count) {
        for (int i = 0; i < sorting.logs.count; i++)
            TRY(PUSH(pool, unused_logs, sorting.logs.at[i].path));
    } else {
        TRY(ASSIGN(pool, survey->flights, sorting.logs));
    }
    return note_left_out(notes, &unused_logs, "as logs, which may show the missions as flown") &&
           note_left_out(notes, &sorting.readings, "as signal readings, which \"map fit\" takes") &&
           note_left_out(notes, &sorting.others, "as neither flights nor tower lists");
}
