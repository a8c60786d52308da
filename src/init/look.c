#include "init/look.h"

#include <string.h>
#include <strings.h>

#include "formats/ground/towers.h"
#include "formats/text/columns.h"
#include "formats/text/source.h"

/* Each list has a space after every word. */
#define FLIGHT_ENDINGS ".plan .waypoints .mission .gpx .tcl .ns_movements .wpml "
#define TEXT_ENDINGS ".txt .csv .tsv .kml .json .gz .geojson "
#define RASTER_ENDINGS ".tif .tiff .hgt .asc .vrt .dt0 .dt1 .dt2 .dem .img .bil .nc .grd .sdat "
#define PICTURE_WORDS "ortho hillshade slope aspect "
#define BUILDING_WORDS "building footprint "
#define TOWER_WORDS "tower mast antenna "
#define RADIO_WORDS TOWER_WORDS "site cell station sector azimuth protect licen freq "
#define MARK_WORDS "gcp control checkpoint marker target waypoint photo image rally fence boundar "

static const Look MARKS = {
    .instead = "places that do not look like towers; if they are, add it to \"protected\""};

static bool has_word(const char *text, const char *words) {
    for (size_t size; (size = strcspn(words, " ")) > 0; words += size + 1)
        for (const char *at = text; *at; at++)
            if (strncasecmp(at, words, size) == 0)
                return true;
    return false;
}

static bool has_ending(const char *name, const char *endings) {
    const char *ending = strrchr(name, '.'), *found = ending ? strcasestr(endings, ending) : NULL;
    return found && found[strlen(ending)] == ' ';
}

/* A file of places, of which only the name is known. */
static Look look_of_places(const char *name) {
    if (has_word(name, TOWER_WORDS))
        return (Look){USE_TOWERS};
    if (has_word(name, BUILDING_WORDS))
        return (Look){USE_BUILDINGS};
    return has_word(name, MARK_WORDS) ? MARKS : (Look){USE_TOWERS};
}

/* Outlines are buildings if they have heights, and else an area such as a field or a fence. */
static Look look_of_features(const char *name, const char *text) {
    if (!strstr(text, "Polygon") || has_word(name, TOWER_WORDS BUILDING_WORDS))
        return look_of_places(name);
    if (strstr(text, "\"Point\"") || strstr(text, "<Point") || has_word(text, TOWER_WORDS))
        return look_of_places(name);
    return has_word(text, BUILDING_WORDS "height num_floors ") ? (Look){USE_BUILDINGS} : MARKS;
}

enum { LAT, LON, X, Y, HEIGHT, ELEVATION, TIME, SIGNAL, LOSS };

/* A received power in dBm is negative, unlike a battery's power or a remote control's percentage.
 * Stops at the first value. */
static bool find_level(void *context, Table *table) {
    double *level = context;
    return table_number(table, SIGNAL, level) && !(fabs(*level) > 0);
}

static Look look_of_table(const char *name, Source *source) {
    static const Column COLUMNS[] = {
        [LAT] = LAT_COLUMN,
        [LON] = LON_COLUMN,
        [X] = X_COLUMN,
        [Y] = Y_COLUMN,
        [HEIGHT] = {"height height_agl agl", LENGTH},
        [ELEVATION] = {SEA_LEVEL_NAMES " " ALTITUDE_NAMES, LENGTH},
        [TIME] = {"time time_unix unix_time timestamp datetime utc", DURATION},
        [SIGNAL] = {"rsrp ss_rsrp rssi rss rx_power received_power power signal signal_strength "
                    "level path_gain gain_db",
                    DECIBELS},
        [LOSS] = {"path_loss", DECIBELS}};
    static const Layout LAYOUT = {
        COLUMNS, COUNT_OF(COLUMNS), {NEED(LAT) | NEED(LON), NEED(X) | NEED(Y)}, "a position"};
    Table table;
    if (!table_open(source, &LAYOUT, &table)) /* the tower reader knows more ways to give one */
        return (Look){USE_FLIGHT | look_of_places(name).uses, .doubtful = true};
    bool named_tower = has_word(name, TOWER_WORDS) || has_word(table.found, TOWER_WORDS);
    bool of_radios = has_word(name, RADIO_WORDS) || has_word(table.found, RADIO_WORDS);
    bool names_marks = !named_tower && strcasestr(source->text.at, "gcp");
    double level = NAN;
    if (table_has(&table, SIGNAL))
        (void)table_read(&table, find_level, &level);
    if ((level < 0 || table_has(&table, LOSS)) && !has_word(name, TOWER_WORDS))
        return (Look){.instead = "signal readings, which \"map fit\" takes"};
    if (table_has(&table, TIME))
        return (Look){USE_FLIGHT | (named_tower ? USE_TOWERS : 0), .doubtful = true};
    bool on_the_ground = table_has(&table, ELEVATION) && !table_has(&table, HEIGHT);
    Look look = named_tower ? (Look){USE_TOWERS} : look_of_places(name);
    if (!named_tower && !of_radios && (names_marks || on_the_ground))
        look = MARKS;
    look.uses |= USE_FLIGHT; /* a mission may be a table of places too */
    return look;
}

static Look look_of_text(const char *name, Source *source) {
    const char *text = source->text.at;
    char first = source_first(source);
    bool is_flown = strstr(text, "<when") || strstr(text, "wpml") || strstr(text, "<mis:");
    if (first == '{' && strstr(text, "\"Feature"))
        return look_of_features(name, text);
    if (first == '{' || (first == '<' && is_flown))
        return (Look){USE_FLIGHT};
    if (first != '<')
        return is_headless_opencellid(source) ? (Look){USE_TOWERS} : look_of_table(name, source);
    Look look = look_of_features(name, text);
    look.uses |= USE_FLIGHT;
    return look;
}

static Look look_of_name(const char *name) {
    int places = look_of_places(name).uses;
    if (places && !has_word(name, TOWER_WORDS)) /* it may hold outlines, which are no towers */
        places |= USE_BUILDINGS;
    if (has_ending(name, FLIGHT_ENDINGS) || has_ending(name, TEXT_ENDINGS))
        return (Look){USE_FLIGHT};
    if (has_ending(name, ".param .params .parm "))
        return (Look){USE_PARAMETERS};
    if (has_ending(name, RASTER_ENDINGS))
        return has_word(name, PICTURE_WORDS) ? (Look){.instead = "a picture, not elevations"}
                                             : (Look){USE_TERRAIN};
    if (has_ending(name, ".shp "))
        return places ? (Look){places} : MARKS;
    if (has_ending(name, ".gpkg "))
        return (Look){USE_TERRAIN | places};
    if (has_ending(name, ".kmz "))
        return (Look){USE_FLIGHT | places, .doubtful = true};
    if (has_ending(name, ".zip "))
        return (Look){USE_FLIGHT | USE_TERRAIN | places, .doubtful = true};
    return (Look){0};
}

bool look_at(const char *path, Error *error, Look *look) {
    const char *name = base_name(path);
    Error failure = {0};
    SCRATCH(scratch, &failure);
    Notes notes = {&scratch};
    Source source;
    *look = look_of_name(name);
    if (has_ending(name, TEXT_ENDINGS) && source_open(&scratch, path, &notes, &source))
        *look = look_of_text(name, &source);
    if (failure.code == SKF_SYSTEM)
        *error = failure;
    return failure.code != SKF_SYSTEM;
}
