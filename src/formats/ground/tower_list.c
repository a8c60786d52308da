#include "formats/ground/tower_list.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/layers.h"
#include "formats/text/columns.h"
#include "radiomap/antenna.h"
#include "scenario/licence.h"

enum { BUCKETS = 4096 };
#define ALL_ROUND_DEG 360.0
#define LOWEST_BARE_MHZ 30.0 /* a lower frequency without a unit is not in MHz */
#define BETWEEN_AZIMUTHS ",;/| "

/* A power or a gain counts only with its unit, since registries also give them in watts or dBd.
 * The tx_ant and rx_ant columns are Canada's, whose gains are in dBi. */
const Column TOWER_COLUMNS[TOWER_COLUMN_COUNT] = {
    [TOWER_ID] = {"id", PLAIN},
    [TOWER_SITE_ID] = {"site_id tower_id mast_id station_id site_no site_number site_code site_ref "
                       "registration_number enodeb_id enb_id gnb_id",
                       PLAIN},
    [TOWER_NAME] = {"name site site_name tower", PLAIN},
    [TOWER_CELL] = {"cell cid cell_id callsign", PLAIN},
    [TOWER_COUNTRY] = {"mcc", PLAIN},
    [TOWER_LAT] = LAT_COLUMN,
    [TOWER_LAT_DEGREES] = {"lat_deg", ANGLE},
    [TOWER_LAT_MINUTES] = {"lat_min", ANGLE},
    [TOWER_LAT_SECONDS] = {"lat_sec", ANGLE},
    [TOWER_LAT_HEMISPHERE] = {"lat_dir", PLAIN},
    [TOWER_LON] = LON_COLUMN,
    [TOWER_LON_DEGREES] = {"lon_deg", ANGLE},
    [TOWER_LON_MINUTES] = {"lon_min", ANGLE},
    [TOWER_LON_SECONDS] = {"lon_sec", ANGLE},
    [TOWER_LON_HEMISPHERE] = {"lon_dir", PLAIN},
    [TOWER_PAIR] = {"lat_lon lat_long lat_lng latitude_longitude lon_lat long_lat lng_lat "
                    "longitude_latitude wkt geometry geom the_geom coordinates coordinate coords "
                    "gps_coordinates geo_point geo_point_2d gps position location",
                    PLAIN},
    [TOWER_STRAY_PART] = {"", PLAIN},
    [TOWER_X] = X_COLUMN,
    [TOWER_Y] = Y_COLUMN,
    [TOWER_ALTITUDE] = {ALTITUDE_NAMES, LENGTH},
    [TOWER_PATTERN] = {"tx_ant_omni_indicator rx_ant_omni_indicator antenna_type ant_type "
                       "antenna_pattern pattern directionality antenna",
                       PLAIN},
    [TOWER_OMNI] = {"omni is_omni omnidirectional", PLAIN},
    [TOWER_DIRECTIONAL] = {"directional is_directional", PLAIN},
    [TOWER_HEIGHT] =
        {HEIGHT_NAMES
         " antenna_height antenna_height_agl antenna_ht ant_height ant_ht "
         "tx_ant_height rx_ant_height mast_height tower_height structure_height " DRAWN_HEIGHT,
         LENGTH},
    [TOWER_AZIMUTH] = {"azimuth azimut bearing antenna_azimuth ant_azimuth azimuths tx_ant_azimuth "
                       "rx_ant_azimuth",
                       ANGLE},
    [TOWER_DOWNTILT] = {"downtilt tilt mechanical_tilt mechanical_downtilt antenna_tilt", ANGLE},
    [TOWER_UPTILT] =
        {"elevation_angle antenna_elevation_angle tx_ant_elevation_angle rx_ant_elevation_angle",
         ANGLE},
    [TOWER_ELECTRICAL_TILT] = {"electrical_tilt electrical_downtilt", ANGLE},
    [TOWER_BEAMWIDTH] = {"beamwidth horizontal_beamwidth antenna_beamwidth tx_ant_horiz_beamwidth "
                         "rx_ant_horiz_beamwidth",
                         ANGLE},
    [TOWER_GAIN] = {"gain_dbi antenna_gain_dbi ant_gain_dbi tx_ant_gain rx_ant_gain", DECIBELS},
    [TOWER_TRANSMIT] = {"transmit transmit_power_dbm tx_power_dbm power_dbm", DECIBELS},
    [TOWER_EXTRA] = {"extra_protection", DECIBELS},
    [TOWER_LIMIT] = {"limit_dbm", DECIBELS},
    {"limit_i_over_n limit_i_n i_over_n", DECIBELS},
    {"limit_dbm_per_mhz limit_dbm_mhz", DECIBELS},
    {"limit_dbuv_per_m limit_dbuv_m", DECIBELS},
    [TOWER_REJECTION] = {"rejection", DECIBELS},
    [TOWER_ACTIVE] = {"active_s", PLAIN},
    [TOWER_ACTIVE_FROM] = {"active_from_s", DURATION},
    [TOWER_ACTIVE_TO] = {"active_to_s", DURATION},
    [TOWER_NOISE_FIGURE] = {"noise_figure", DECIBELS},
    [TOWER_VERTICAL_BEAMWIDTH] = {"vertical_beamwidth tx_ant_vert_beamwidth rx_ant_vert_beamwidth",
                                  ANGLE},
    [TOWER_EIRP] = {"eirp_dbm", DECIBELS},
    [TOWER_CARRIER] = {"frequency freq centre_frequency center_frequency carrier_frequency carrier",
                       FREQUENCY},
    [TOWER_LISTEN] = {"rx_frequency rx_freq receive_frequency receive_freq uplink_frequency",
                      FREQUENCY},
    [TOWER_SEND] = {"tx_frequency tx_freq transmit_frequency transmit_freq downlink_frequency",
                    FREQUENCY},
    [TOWER_BANDWIDTH] = {"bandwidth channel_bandwidth channel_width bw", FREQUENCY},
};

typedef struct ListedTower {
    const char *id;
    int sector;  /* how many towers before it have its id */
    int earlier; /* the tower before it with the same hash, plus 1 */
    Point at;
    double value[TOWER_COLUMN_COUNT];
    VEC(Band) bands;
} ListedTower;

bool says_omnidirectional(int column, const char *text) {
    static const char *const YES[] = {"y", "yes", "true", "1", NULL};
    static const char *const NO[] = {"n", "no", "false", "0", NULL};
    static const char *const NO_DIRECTION[] = {"nd", "non-directional", "nondirectional",
                                               "non directional", NULL};
    static const char *const INITIALS[] = {"n", "o", NULL}; /* against "d" for directional */
    return strcasestr(text, "omni") || is_one_of(text, NO_DIRECTION) ||
           (column == TOWER_PATTERN && is_one_of(text, INITIALS)) ||
           (column == TOWER_OMNI && is_one_of(text, YES)) ||
           (column == TOWER_DIRECTIONAL && is_one_of(text, NO));
}

bool lists_azimuths(const char *text, bool decimal_comma) {
    const char *mark = strpbrk(text, BETWEEN_AZIMUTHS);
    if (!mark || mark == text || text[strspn(text, "0123456789." BETWEEN_AZIMUTHS)])
        return false;
    if (*mark != ',' || strpbrk(mark + 1, BETWEEN_AZIMUTHS))
        return true;
    return !decimal_comma && strlen(mark + 1) > 1; /* "12,5" is one number in any file */
}

bool tower_list_start(Placing *placing, const TowerFile *file, Source *source, TowerList *list) {
    *list = (TowerList){placing, file, source, reach_of_fleet(placing->scenario, file->radius_m)};
    return ALLOC(source->text.pool, list->newest, BUCKETS);
}

static int *bucket_of(const TowerList *list, const char *id) {
    return &list->newest[hash_text(0, id) % BUCKETS];
}

bool tower_list_has(const TowerList *list, const char *id) {
    const Scenario *scenario = list->placing->scenario;
    for (int at = *bucket_of(list, id); at; at = list->towers.at[at - 1].earlier)
        if (strcmp(list->towers.at[at - 1].id, id) == 0)
            return true;
    for (int s = 0; s < scenario->sites.count; s++)
        if (strcmp(site_id(scenario, s), id) == 0)
            return true;
    return false;
}

static bool check_row(const TowerRow *row, Error *error) {
    const double *value = row->value;
    if (row->geographic && row->x == 0 && row->y == 0)
        return BAD_INPUT(error, "the tower is at 0, 0, so its position is missing");
    if (value[TOWER_HEIGHT] < 0 || value[TOWER_HEIGHT] > 1e5 || fabs(row->x) > 1e8 ||
        fabs(row->y) > 1e8)
        return BAD_INPUT(error, "the position or height is out of range");
    if (fabs(value[TOWER_AZIMUTH]) > 360 || fabs(value[TOWER_DOWNTILT]) > 90 ||
        fabs(value[TOWER_ELECTRICAL_TILT]) > 90 || fabs(value[TOWER_TRANSMIT]) > 200 ||
        fabs(value[TOWER_EXTRA]) > 200 || value[TOWER_BEAMWIDTH] < 1 ||
        value[TOWER_BEAMWIDTH] > ALL_ROUND_DEG || fabs(value[TOWER_GAIN]) > 50)
        return BAD_INPUT(error, "an angle or a level is out of range");
    for (int c = TOWER_LIMIT; c <= TOWER_REJECTION; c++)
        if (fabs(value[c]) > MOST_LIMIT_DB || value[TOWER_REJECTION] < 0)
            return BAD_INPUT(error, "a limit or the rejection is out of range");
    if (value[TOWER_ACTIVE_TO] < value[TOWER_ACTIVE_FROM])
        return BAD_INPUT(error, "active_s ends at %g s, before it starts at %g s",
                         value[TOWER_ACTIVE_TO], value[TOWER_ACTIVE_FROM]);
    return *row->id ? check_id(row->id, error) : true;
}

static bool is_wanted(const TowerList *list, const TowerRow *row) {
    if (isnan(list->reach.radius_m))
        return true;
    if (!row->geographic)
        return reaches_point(&list->reach, (Point){row->x, row->y, 0});
    return !list->placing->scenario->geographic ||
           reaches_place(&list->reach, (LatLon){row->y, row->x});
}

static bool place_row(const TowerList *list, const TowerRow *row, Point *at) {
    Error *error = list->source->text.pool->error;
    *at = (Point){row->x, row->y, 0};
    if (!row->geographic)
        return place_local(list->placing);
    LatLon place = {row->y, row->x}, origin = list->placing->scenario->frame.origin;
    if (place_geographic(list->placing, list->file->path, place, 0, at))
        return true;
    if (!geo_valid(place) || geo_distance_m(place, origin) <= MAX_DISTANCE_M)
        return false;
    Error cause = *error;
    return BAD_INPUT(error, "%s; radius_m keeps only the towers near the fleet", cause.message);
}

static bool is_same_antenna(const ListedTower *a, const ListedTower *b) {
    double first_deg = a->value[TOWER_AZIMUTH], second_deg = b->value[TOWER_AZIMUTH];
    bool same_aim =
        isnan(first_deg) ? isnan(second_deg) : remainder(first_deg - second_deg, 360) == 0;
    return same_aim && point_distance(a->at, b->at) < ONE_MAST_M;
}

/* Keeps, of each setting, the one that exposes the tower most to a drone. */
static void merge(ListedTower *tower, const ListedTower *band) {
    for (int c = TOWER_HEIGHT; c < TOWER_COLUMN_COUNT; c++) {
        bool least = c == TOWER_DOWNTILT || c == TOWER_ELECTRICAL_TILT || c == TOWER_NOISE_FIGURE ||
                     (c >= TOWER_LIMIT && c <= TOWER_ACTIVE_FROM);
        tower->value[c] = (least ? fmin : fmax)(tower->value[c], band->value[c]);
    }
}

static bool add_band(const TowerList *list, const TowerRow *row, ListedTower *tower) {
    const double *mhz = row->value;
    const Licence *like = &list->file->like.licence;
    Band band = {given_or(mhz[TOWER_LISTEN], mhz[TOWER_CARRIER]) / 1e3,
                 given_or(mhz[TOWER_SEND], mhz[TOWER_CARRIER]) / 1e3, mhz[TOWER_BANDWIDTH]};
    if (like->band_count)
        band = band_or(band, like->bands[0]);
    return PUSH(list->source->text.pool, tower->bands, band);
}

static bool add_antenna(TowerList *list, const TowerRow *row) {
    Pool *pool = list->source->text.pool;
    int *bucket = bucket_of(list, row->id);
    ListedTower tower = {.earlier = *bucket};
    memcpy(tower.value, row->value, sizeof tower.value);
    TRY(check_row(row, pool->error) && place_row(list, row, &tower.at));
    bool elsewhere = false;
    for (int at = *row->id ? *bucket : 0; at; at = list->towers.at[at - 1].earlier) {
        ListedTower *other = &list->towers.at[at - 1];
        if (strcmp(other->id, row->id) != 0)
            continue;
        if (is_same_antenna(other, &tower)) {
            merge(other, &tower);
            list->merged++;
            return add_band(list, row, other);
        }
        tower.sector++;
        elsewhere |= point_distance(other->at, tower.at) >= ONE_MAST_M;
    }
    if (elsewhere && row->id_is_own && isnan(row->value[TOWER_AZIMUTH]))
        return BAD_INPUT(pool->error, "the id \"%s\" is used twice, at different places", row->id);
    if (elsewhere)
        TRY(source_note(
            list->source,
            "rows with one id lie at different places, so each is protected, with #2, #3 "
            "and so on after the id"));
    if (list->towers.count >= MAX_PROTECTED)
        return BAD_INPUT(pool->error,
                         "there are more protected nodes than the limit of %d; radius_m keeps only "
                         "the towers near the fleet",
                         MAX_PROTECTED);
    tower.id = pool_string(pool, row->id);
    TRY(tower.id && add_band(list, row, &tower) && PUSH(pool, list->towers, tower));
    *bucket = list->towers.count;
    return true;
}

static bool add_sectors(TowerList *list, TowerRow *row) {
    const char *at = row->azimuths;
    if (strchr(at, ',') && strpbrk(at, ";/|"))
        return SOURCE_FAIL(
            list->source,
            "write the azimuths \"%.60s\" with one kind of mark between them, and with "
            "decimal points",
            at);
    for (char *end; *(at += strspn(at, BETWEEN_AZIMUTHS)); at = end) {
        row->value[TOWER_AZIMUTH] = strtod(at, &end);
        if (end == at || !strchr(BETWEEN_AZIMUTHS, *end))
            return SOURCE_FAIL(list->source, "\"%.60s\" is not a list of azimuths", row->azimuths);
        TRY(add_antenna(list, row));
    }
    return true;
}

/* Such as "60 300", "60-300" or "[60, 300]". */
static bool split_active(TowerRow *row, Error *error) {
    char from[32], to[32];
    int end = 0;
    if (!row->active || !*row->active)
        return true;
    const char *text = row->active + (*row->active == '[');
    if (sscanf(text, " %31[0-9.]%*[-,;/| ]%31[0-9.] %n", from, to, &end) == 2 &&
        (!text[end] || strcmp(text + end, "]") == 0) &&
        parse_number(from, &row->value[TOWER_ACTIVE_FROM]) &&
        parse_number(to, &row->value[TOWER_ACTIVE_TO]))
        return true;
    return BAD_INPUT(error, "active_s: \"%.60s\" is not two times, such as 60-300", row->active);
}

/* Without its band, a tower hears every channel, so no doubt about one lessens its protection. */
static bool drop_doubtful(const TowerList *list, TowerRow *row) {
    double *value = row->value,
           lowest_mhz = row->bare_frequency ? LOWEST_BARE_MHZ : 1e3 * LOWEST_CARRIER_GHZ;
    bool doubtful = value[TOWER_BANDWIDTH] < NARROWEST_MHZ || value[TOWER_BANDWIDTH] > WIDEST_MHZ;
    for (int c = TOWER_CARRIER; c < TOWER_BANDWIDTH; c++)
        doubtful |= value[c] < lowest_mhz || value[c] > 1e3 * HIGHEST_CARRIER_GHZ ||
                    value[TOWER_BANDWIDTH] > value[c];
    for (int c = TOWER_CARRIER; doubtful && c <= TOWER_BANDWIDTH; c++)
        value[c] = NAN;
    if (doubtful || row->bare_frequency)
        TRY(source_note(
            list->source, "%s",
            doubtful ? "some frequencies or bandwidths are not understood, so those towers "
                       "hear every channel; give one number in a cell, and its unit in the heading"
                     : "frequencies and bandwidths without a unit are taken as MHz"));
    static const double RANGES[][2] = {{0, MOST_NOISE_FIGURE_DB}, {1, ALL_ROUND_DEG}, {-200, 200}};
    for (int c = TOWER_NOISE_FIGURE; c < TOWER_CARRIER; c++) {
        const double *range = RANGES[c - TOWER_NOISE_FIGURE];
        const char *key = TOWER_COLUMNS[c].names;
        if (value[c] < range[0] || value[c] > range[1]) {
            value[c] = NAN;
            TRY(source_note(list->source, "cells of %.*s that are not from %g to %g are not used",
                            (int)strcspn(key, " "), key, range[0], range[1]));
        }
    }
    return true;
}

bool tower_list_add(TowerList *list, TowerRow row) {
    list->rows++;
    if (!is_wanted(list, &row))
        return true;
    list->near++;
    double *value = row.value;
    TRY(split_active(&row, list->source->text.pool->error) && drop_doubtful(list, &row));
    value[TOWER_ACTIVE_FROM] = given_or(value[TOWER_ACTIVE_FROM], list->file->like.active_from_s);
    value[TOWER_ACTIVE_TO] = given_or(value[TOWER_ACTIVE_TO], list->file->like.active_to_s);
    value[TOWER_DOWNTILT] = given_or(value[TOWER_DOWNTILT], -value[TOWER_UPTILT]);
    if (value[TOWER_BEAMWIDTH] == 0) /* a registry's way to leave it open */
        value[TOWER_BEAMWIDTH] = NAN;
    if (row.omnidirectional || value[TOWER_BEAMWIDTH] == ALL_ROUND_DEG) {
        value[TOWER_AZIMUTH] = NAN;
        value[TOWER_BEAMWIDTH] = ALL_ROUND_DEG;
        row.azimuths = NULL;
    }
    return row.azimuths ? add_sectors(list, &row) : add_antenna(list, &row);
}

static bool apply_settings(const TowerList *list, const double *value, Site *site) {
    Antenna *antenna = &site->antenna;
    if (value[TOWER_BEAMWIDTH] == ALL_ROUND_DEG)
        *antenna = (Antenna){.gain_dbi = antenna_peak_db(antenna)};
    if (!isnan(value[TOWER_AZIMUTH])) {
        if (!antenna->sectors)
            *antenna = default_antenna();
        antenna->sectors = 1;
        antenna->azimuth_deg[0] = value[TOWER_AZIMUTH];
    }
    antenna->gain_dbi = given_or(value[TOWER_GAIN], antenna->gain_dbi);
    site->transmit_mw = given_or(from_db(value[TOWER_TRANSMIT]), site->transmit_mw);
    site->extra_protection_db = given_or(value[TOWER_EXTRA], site->extra_protection_db);
    if (antenna->sectors) {
        antenna->beamwidth_deg = given_or(value[TOWER_BEAMWIDTH], antenna->beamwidth_deg);
        antenna->vertical_beamwidth_deg =
            given_or(value[TOWER_VERTICAL_BEAMWIDTH], antenna->vertical_beamwidth_deg);
        antenna->downtilt_deg = given_or(value[TOWER_DOWNTILT], antenna->downtilt_deg);
        antenna->electrical_tilt_deg =
            given_or(value[TOWER_ELECTRICAL_TILT], antenna->electrical_tilt_deg);
    } else if (fabs(value[TOWER_DOWNTILT]) > 0 || fabs(value[TOWER_ELECTRICAL_TILT]) > 0 ||
               value[TOWER_BEAMWIDTH] < ALL_ROUND_DEG) {
        return source_note(list->source,
                           "a tower without an azimuth has the same gain in all directions, so its "
                           "downtilt and beamwidth are not used");
    }
    return true;
}

/* The antenna must be complete. */
static bool apply_licence(const TowerList *list, const ListedTower *tower, Site *site) {
    Scenario *scenario = list->placing->scenario;
    const double *value = tower->value;
    Licence *licence = &site->licence;
    site->active_from_s = value[TOWER_ACTIVE_FROM];
    site->active_to_s = value[TOWER_ACTIVE_TO];
    licence->rejection_db = given_or(value[TOWER_REJECTION], licence->rejection_db);
    licence->noise_figure_db = given_or(value[TOWER_NOISE_FIGURE], licence->noise_figure_db);
    licence->bands = pool_copy(&scenario->pool, tower->bands.at, tower->bands.count, sizeof(Band));
    licence->band_count = tower->bands.count;
    TRY(licence->bands);
    if (!licence_set_limit(scenario, value + TOWER_LIMIT - LIMIT_POWER, licence))
        return FAILED_AT(scenario->pool.error, "tower \"%s\"", tower->id);
    if (isnan(value[TOWER_EIRP]) || !isnan(value[TOWER_TRANSMIT]))
        return true;
    /* Release 1.1 dropped the column, and the plans that it made must still hold. */
    if (licence->kind == LIMIT_NONE && isnan(scenario->limit_dbm) && !scenario->names_channels)
        return source_note(
            list->source, "eirp_dbm is not used until the scenario states a limit or channels_ghz");
    site->transmit_mw = from_db(value[TOWER_EIRP] - antenna_peak_db(&site->antenna));
    return true;
}

bool note_unused_columns(const Source *source, const char *unused) {
    if (!*unused)
        return true;
    return source_note(source, "these columns are not used: %s", unused);
}

bool tower_list_finish(TowerList *list, const char *unused) {
    const Source *source = list->source;
    Pool *pool = source->text.pool;
    if (!list->rows)
        return BAD_INPUT(pool->error, "the file lists no towers");
    if (!list->near)
        return BAD_INPUT(pool->error,
                         "none of its %ld rows is within %g m of the fleet; raise radius_m",
                         list->rows, list->reach.radius_m);
    for (const ListedTower *tower = list->towers.at; tower <= &LAST(list->towers); tower++) {
        Site site = list->file->like;
        const char *id =
            tower->sector ? pool_format(pool, "%s#%d", tower->id, tower->sector + 1) : tower->id;
        TRY(id && apply_settings(list, tower->value, &site) && apply_licence(list, tower, &site));
        TRY(add_tower(list->placing, list->file, site, id,
                      (Point){tower->at.x, tower->at.y, tower->value[TOWER_HEIGHT]}));
    }
    if (list->near < list->rows)
        TRY(source_note(source, "%ld of %ld rows are within %g m of the fleet", list->near,
                        list->rows, list->reach.radius_m));
    if (list->merged)
        TRY(source_note(
            source,
            "rows with one id, place and azimuth are taken as the bands of one tower, with "
            "their greatest height, gain and power, so %ld rows make %d",
            list->near, list->towers.count));
    return note_unused_columns(source, unused);
}
