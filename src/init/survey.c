#include "init/survey.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "formats/flight/flight.h"
#include "formats/text/source.h"

enum { DEEPEST_FOLDER = 4, MOST_FILES = 10000, MOST_NAMED = 3 };

#define ENDLESS_FLIGHT_S 3600.0 /* how far a mission without an end is followed */

typedef VEC(const char *) Paths;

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

typedef VEC(FoundFlight) FoundFlights;

typedef struct Sorting {
    Pool *pool;
    const char *folder;
    Notes *notes;
    FolderSurvey *survey;
    FoundFlights missions, logs;
    Paths parameter_files, others;
} Sorting;

/* Its notes are repeated when the scenario is read. */
static bool read_found(const Sorting *sorting, FoundFlight *found) {
    Options options = options_unset();
    Notes notes = {sorting->pool};
    const char *path = pool_format(sorting->pool, "%s%s", sorting->folder, found->path);
    options.horizon_s = ENDLESS_FLIGHT_S;
    if (found->parameters)
        snprintf(options.params, sizeof options.params, "%s%s", sorting->folder, found->parameters);
    return path && flight_read(sorting->pool, path, &options, &notes, &found->flight);
}

/* The length of the part of a path that names the flight, and how good a file of it this is; lower
 * is better. Converters write a file for each topic or message of a log. */
static size_t stem_of(const char *path, int *rank) {
    static const char *const TOPICS[] = {"_vehicle_global_position",
                                         "_vehicle_gps_position",
                                         "_sensor_gps",
                                         "_POS.",
                                         "_GPS.",
                                         "_estimator_",
                                         "_vehicle_local_position",
                                         "_home_position"};
    const char *name = base_name(path);
    for (*rank = 0; *rank < COUNT_OF(TOPICS); ++*rank)
        if (strstr(name, TOPICS[*rank]))
            return (size_t)(strstr(name, TOPICS[*rank]) - path);
    const char *ending = strrchr(name, '.');
    *rank += strcasecmp(ending, ".kml") == 0 || strcasecmp(ending, ".gpx") == 0; /* an export */
    return (size_t)(ending - path);
}

static bool share_stem(const char *a, const char *b, bool *second_is_better) {
    int a_rank, b_rank;
    size_t length = stem_of(a, &a_rank);
    bool same = stem_of(b, &b_rank) == length && strncmp(a, b, length) == 0;
    *second_is_better = b_rank < a_rank;
    return same;
}

/* Of several files of one flight, keeps the best. */
static bool add_flight(const Sorting *sorting, FoundFlights *flights, FoundFlight found) {
    for (int i = 0; i < flights->count; i++) {
        FoundFlight earlier = flights->at[i];
        bool better;
        if (!share_stem(earlier.path, found.path, &better))
            continue;
        if (better)
            flights->at[i] = found;
        return note(sorting->notes, "left out: %s has the same flight as %s, going by its name",
                    better ? earlier.path : found.path, flights->at[i].path);
    }
    return PUSH(sorting->pool, *flights, found);
}

static bool sort_file(Sorting *sorting, const char *name) {
    Pool *pool = sorting->pool;
    Error *error = pool->error;
    const char *path = pool_format(pool, "%s%s", sorting->folder, name);
    Look look;
    TRY(path && look_at(path, error, &look));
    if (!look.uses && !look.instead)
        return PUSH(pool, sorting->others, name);
    if (!check_id(name, error))
        return note(sorting->notes, "a file is left out for its name: %s", error->message);
    if (look.uses == USE_PARAMETERS)
        return PUSH(pool, sorting->parameter_files, name);
    FoundFlight found = {name};
    if ((look.uses & USE_FLIGHT) && read_found(sorting, &found))
        return add_flight(sorting, found.flight.from_mission ? &sorting->missions : &sorting->logs,
                          found);
    if ((look.uses & USE_FLIGHT) && error->code != SKF_BAD_INPUT)
        return false;
    if (look.instead)
        return note(sorting->notes, "left out: %s holds %s", name, look.instead);
    FoundFile candidate = {name, look.uses & ~USE_FLIGHT};
    if (!candidate.uses)
        return note(sorting->notes, "left out: %s", error->message);
    if (look.doubtful)
        TRY(candidate.refusal = pool_string(pool, error->message));
    return PUSH(pool, sorting->survey->candidates, candidate);
}

static bool share_folder(const char *a, const char *b) {
    size_t length = (size_t)(base_name(a) - a);
    return strncmp(a, b, length) == 0 && !strchr(b + length, '/');
}

/* The file of the mission's name; or else the only one beside it, or the only one of all, if that
 * has no mission's name. */
static const char *parameters_for(const Sorting *sorting, const char *mission) {
    const Paths *files = &sorting->parameter_files;
    const char *chosen = files->count == 1 ? files->at[0] : NULL;
    int beside = 0;
    bool better;
    for (int i = 0; i < files->count; i++) {
        if (share_stem(files->at[i], mission, &better))
            return files->at[i];
        if (share_folder(files->at[i], mission))
            chosen = beside++ ? NULL : files->at[i];
    }
    for (int i = 0; chosen && i < sorting->missions.count; i++)
        if (share_stem(chosen, sorting->missions.at[i].path, &better))
            return NULL;
    return chosen;
}

static bool add_parameter_files(Sorting *sorting) {
    const Error *error = sorting->pool->error;
    for (int i = 0; i < sorting->missions.count; i++) {
        FoundFlight *mission = &sorting->missions.at[i];
        FoundFlight found = {mission->path, parameters_for(sorting, mission->path)};
        if (!found.parameters)
            continue;
        if (read_found(sorting, &found))
            *mission = found;
        else
            TRY(error->code == SKF_BAD_INPUT &&
                note(sorting->notes, "%s is not used for %s", found.parameters, error->message));
    }
    for (int i = 0; i < sorting->parameter_files.count; i++) {
        const char *path = sorting->parameter_files.at[i];
        bool used = false;
        for (int m = 0; m < sorting->missions.count; m++)
            used |= sorting->missions.at[m].parameters == path;
        if (used)
            TRY(PUSH(sorting->pool, sorting->survey->candidates,
                     (FoundFile){path, USE_PARAMETERS}));
        else
            TRY(note(sorting->notes,
                     "left out: %s holds parameters for no mission here; give it as \"params\"",
                     path));
    }
    return true;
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

bool survey_folder(Pool *pool, const char *folder, Notes *notes, FolderSurvey *survey) {
    Paths files = {0}, unused_logs = {0};
    Sorting sorting = {pool, folder, notes, survey};
    *survey = (FolderSurvey){0};
    TRY(list_files(pool, folder, "", 0, &files));
    SORT(files, compare_paths);
    for (int i = 0; i < files.count; i++)
        TRY(sort_file(&sorting, files.at[i]));
    TRY(add_parameter_files(&sorting));
    FoundFlights flights = sorting.missions.count ? sorting.missions : sorting.logs;
    TRY(ASSIGN(pool, survey->flights, flights));
    for (int i = 0; sorting.missions.count && i < sorting.logs.count; i++)
        TRY(PUSH(pool, unused_logs, sorting.logs.at[i].path));
    return note_left_out(notes, &unused_logs, "as logs, which may show the missions as flown") &&
           note_left_out(notes, &sorting.others, "as of no kind that a scenario names");
}
