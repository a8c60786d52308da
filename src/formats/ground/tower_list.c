#include "formats/ground/tower_list.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/layers.h"
#include "formats/text/columns.h"
#include "radiomap/antenna.h"

enum { BUCKETS = 4096 };
#define ALL_ROUND_DEG 360.0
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
};

typedef struct ListedTower {
    const char *id;
    int sector;  /* how many towers before it have its id */
    int earlier; /* the tower before it with the same hash, plus 1 */
    Point at;
    double value[TOWER_COLUMN_COUNT];
} ListedTower;

static bool is_one_of(const char *text, const char *const *words) {
    while (*words && strcasecmp(text, *words) != 0)
        words++;
    return *words;
}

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
    for (int c = TOWER_HEIGHT; c < TOWER_COLUMN_COUNT; c++)
        tower->value[c] = (c == TOWER_DOWNTILT || c == TOWER_ELECTRICAL_TILT ? fmin : fmax)(
            tower->value[c], band->value[c]);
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
            return true;
        }
        tower.sector++;
        elsewhere |= point_distance(other->at, tower.at) >= ONE_MAST_M;
    }
    if (elsewhere && row->id_is_own && isnan(row->value[TOWER_AZIMUTH]))
        return BAD_INPUT(pool->error, "the id \"%s\" is used twice, at different places", row->id);
    if (elsewhere)
        TRY(note(list->source->notes,
                 "%s: rows with one id lie at different places, so each is protected, with #2, #3 "
                 "and so on after the id",
                 list->source->name));
    if (list->towers.count >= MAX_PROTECTED)
        return BAD_INPUT(pool->error,
                         "there are more protected nodes than the limit of %d; radius_m keeps only "
                         "the towers near the fleet",
                         MAX_PROTECTED);
    tower.id = pool_string(pool, row->id);
    TRY(tower.id && PUSH(pool, list->towers, tower));
    *bucket = list->towers.count;
    return true;
}

static bool add_sectors(TowerList *list, TowerRow *row) {
    const char *at = row->azimuths;
    if (strchr(at, ',') && strpbrk(at, ";/|"))
        return BAD_INPUT(
            list->source->text.pool->error,
            "write the azimuths \"%.60s\" with one kind of mark between them, and with "
            "decimal points",
            at);
    for (char *end; *(at += strspn(at, BETWEEN_AZIMUTHS)); at = end) {
        row->value[TOWER_AZIMUTH] = strtod(at, &end);
        if (end == at || !strchr(BETWEEN_AZIMUTHS, *end))
            return BAD_INPUT(list->source->text.pool->error, "\"%.60s\" is not a list of azimuths",
                             row->azimuths);
        TRY(add_antenna(list, row));
    }
    return true;
}

bool tower_list_add(TowerList *list, TowerRow row) {
    list->rows++;
    if (!is_wanted(list, &row))
        return true;
    list->near++;
    double *value = row.value;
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
        antenna->downtilt_deg = given_or(value[TOWER_DOWNTILT], antenna->downtilt_deg);
        antenna->electrical_tilt_deg =
            given_or(value[TOWER_ELECTRICAL_TILT], antenna->electrical_tilt_deg);
    } else if (fabs(value[TOWER_DOWNTILT]) > 0 || fabs(value[TOWER_ELECTRICAL_TILT]) > 0 ||
               value[TOWER_BEAMWIDTH] < ALL_ROUND_DEG) {
        return note(list->source->notes,
                    "%s: a tower without an azimuth has the same gain in all directions, so its "
                    "downtilt and beamwidth are not used",
                    list->source->name);
    }
    return true;
}

bool note_unused_columns(const Source *source, const char *unused) {
    if (!*unused)
        return true;
    return note(source->notes, "%s: these columns are not used: %s", source->name, unused);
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
        TRY(id && apply_settings(list, tower->value, &site));
        TRY(add_tower(list->placing, list->file, site, id,
                      (Point){tower->at.x, tower->at.y, tower->value[TOWER_HEIGHT]}));
    }
    if (list->near < list->rows)
        TRY(note(source->notes, "%s: %ld of %ld rows are within %g m of the fleet", source->name,
                 list->near, list->rows, list->reach.radius_m));
    if (list->merged)
        TRY(note(
            source->notes,
            "%s: rows with one id, place and azimuth are taken as the bands of one tower, with "
            "their greatest height, gain and power, so %ld rows make %d",
            source->name, list->near, list->towers.count));
    return note_unused_columns(source, unused);
}
