#include "formats/ground/towers.h"

#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/geojson.h"
#include "formats/text/columns.h"
#include "formats/text/escape.h"

#define DEFAULT_HEIGHT_M 30.0

enum { ID, LAT, LON, X, Y, HEIGHT, AZIMUTH, DOWNTILT, BEAMWIDTH, GAIN, TRANSMIT, EXTRA };

static const Column COLUMNS[] = {
    [ID] = {"id name site site_id site_name tower tower_id", PLAIN},
    [LAT] = LAT_COLUMN,
    [LON] = LON_COLUMN,
    [X] = X_COLUMN,
    [Y] = Y_COLUMN,
    [HEIGHT] = {HEIGHT_NAMES " antenna_height mast_height " ALTITUDE_NAMES, LENGTH},
    [AZIMUTH] = {"azimuth", ANGLE},
    [DOWNTILT] = {"downtilt tilt", ANGLE},
    [BEAMWIDTH] = {"beamwidth", ANGLE},
    [GAIN] = {"gain_dbi", DECIBELS},
    [TRANSMIT] = {"transmit", DECIBELS},
    [EXTRA] = {"extra_protection", DECIBELS},
};

static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(LAT) | NEED(LON), NEED(X) | NEED(Y)},
                              "lat and lon (or x and y)",
                              NULL};

typedef struct Reader {
    Placing *placing;
    const TowerFile *file;
    int first_site;
} Reader;

Antenna default_antenna(void) {
    return (Antenna){.sectors = 1, .beamwidth_deg = 65, .gain_dbi = 8, .elements = 1};
}

bool add_protected(Scenario *scenario, Site site) {
    if (protected_count(scenario) >= MAX_PROTECTED)
        return BAD_INPUT(scenario->pool.error,
                         "there are more protected nodes than the limit of %d", MAX_PROTECTED);
    return PUSH(&scenario->pool, scenario->sites, site);
}

bool add_tower(Placing *placing, const TowerFile *file, Site site, const char *id, Point at) {
    Scenario *scenario = placing->scenario;
    if (isnan(at.z) && isnan(file->height_m))
        TRY(note(&scenario->notes,
                 "%s: towers without a height are taken as %g m high; set height_m", file->path,
                 DEFAULT_HEIGHT_M));
    at.z = given_or(at.z, given_or(file->height_m, DEFAULT_HEIGHT_M));
    if (at.z < 0 || at.z > 1e5 || fabs(at.x) > 1e8 || fabs(at.y) > 1e8)
        return BAD_INPUT(scenario->pool.error, "the position or height is out of range");
    site.id = *id ? pool_string(&scenario->pool, id)
                  : pool_format(&scenario->pool, "tower-%d", protected_count(scenario) + 1);
    return site.id && check_id(site.id, scenario->pool.error) &&
           track_append(&scenario->pool, &site.track, 0, at) && add_protected(scenario, site);
}

/* `value` is by column, and NaN where the tower has none. */
static bool apply_settings(const double *value, Site *site, Error *error) {
    Antenna *antenna = &site->antenna;
    if (fabs(value[AZIMUTH]) > 360 || fabs(value[DOWNTILT]) > 90 || fabs(value[TRANSMIT]) > 200 ||
        fabs(value[EXTRA]) > 200 || value[BEAMWIDTH] < 1 || value[BEAMWIDTH] > 360 ||
        fabs(value[GAIN]) > 50)
        return BAD_INPUT(error, "an angle or a level is out of range");
    if (!isnan(value[AZIMUTH])) {
        if (!antenna->sectors)
            *antenna = default_antenna();
        antenna->sectors = 1;
        antenna->azimuth_deg[0] = value[AZIMUTH];
    }
    if (!isnan(fmax(value[DOWNTILT], fmax(value[BEAMWIDTH], value[GAIN]))) && !antenna->sectors)
        return BAD_INPUT(error, "a downtilt, beamwidth or gain needs an azimuth");
    antenna->beamwidth_deg = given_or(value[BEAMWIDTH], antenna->beamwidth_deg);
    antenna->gain_dbi = given_or(value[GAIN], antenna->gain_dbi);
    antenna->downtilt_deg = given_or(value[DOWNTILT], antenna->downtilt_deg);
    site->transmit_mw = given_or(from_db(value[TRANSMIT]), site->transmit_mw);
    site->extra_protection_db = given_or(value[EXTRA], site->extra_protection_db);
    return true;
}

static bool read_settings(Table *table, Site *site) {
    double value[COUNT_OF(COLUMNS)];
    for (int column = AZIMUTH; column <= EXTRA; column++)
        TRY(table_number(table, column, &value[column]));
    return apply_settings(value, site, table->cells.pool->error);
}

static bool read_properties(const Doc *feature, Site *site) {
    static const char *const NAMES[][3] = {[AZIMUTH] = {"azimuth_deg", "azimuth"},
                                           [DOWNTILT] = {"downtilt_deg", "downtilt"},
                                           [BEAMWIDTH] = {"beamwidth_deg", "beamwidth"},
                                           [GAIN] = {"gain_dbi"},
                                           [TRANSMIT] = {"transmit_dbm"},
                                           [EXTRA] = {"extra_protection_db"}};
    double value[COUNT_OF(COLUMNS)];
    for (int column = AZIMUTH; column <= EXTRA; column++) {
        Doc property = geojson_property(feature, NAMES[column]);
        const char *text = json_string_value(property.value);
        value[column] = json_is_number(property.value) ? json_number_value(property.value) : NAN;
        if (property.value && isnan(value[column]) &&
            !(text && (!*text || parse_number(text, &value[column]))))
            return DOC_FAIL(&property, "must be a number");
    }
    return apply_settings(value, site, feature->error) || DOC_FAILED(feature);
}

bool is_sector_of(const char *id, const char *site) {
    return strncmp(id, site, strlen(site)) == 0 && id[strlen(site)] == '#';
}

/* Lists often have one row for each sector of a site. Each is protected, as "A", "A#2" and so on.
 */
static const char *sector_id(const Reader *reader, Table *table, const char *id) {
    const Scenario *scenario = reader->placing->scenario;
    int earlier = 0;
    for (int s = reader->first_site; *id && s < scenario->sites.count; s++)
        earlier += earlier ? is_sector_of(site_id(scenario, s), id)
                           : strcmp(site_id(scenario, s), id) == 0;
    if (!earlier)
        return id;
    if (*table_text(table, AZIMUTH))
        return pool_format(table->cells.pool, "%s#%d", id, earlier + 1);
    (void)BAD_INPUT(scenario->pool.error, "the id \"%s\" is used twice", id);
    return NULL;
}

static bool read_row(void *context, Table *table) {
    const Reader *reader = context;
    bool geographic = table_has(table, LAT) && table_has(table, LON);
    Site site = reader->file->like;
    Point at;
    TRY(table_require(table, geographic ? LON : X, &at.x) &&
        table_require(table, geographic ? LAT : Y, &at.y) && table_number(table, HEIGHT, &at.z) &&
        read_settings(table, &site));
    if (geographic && at.x == 0 && at.y == 0)
        return BAD_INPUT(table->cells.pool->error,
                         "the tower is at 0, 0, so its position is missing");
    TRY(geographic
            ? place_geographic(reader->placing, reader->file->path, (LatLon){at.y, at.x}, at.z, &at)
            : place_local(reader->placing));
    const char *id = sector_id(reader, table, csv_field_text(table_text(table, ID)));
    return id && add_tower(reader->placing, reader->file, site, id, at);
}

static bool read_feature(void *context, const Doc *feature, const char *type,
                         const Doc *coordinates) {
    static const char *const IDS[] = {"id", "name", "ref", "@id", NULL}, *const HEIGHTS[] = {
                                                                             "height_m", "height",
                                                                             NULL};
    const Reader *reader = context;
    const Scenario *scenario = reader->placing->scenario;
    if (strcasecmp(type, "Point") != 0)
        return DOC_FAIL(coordinates, "a tower must be a Point, not a %.40s", type);
    Doc name = doc_has(feature, "id") ? doc_get(feature, "id") : geojson_property(feature, IDS),
        height = geojson_property(feature, HEIGHTS);
    Digits number = digits_exact(json_number_value(name.value));
    const char *id = json_is_string(name.value)   ? json_string_value(name.value)
                     : json_is_number(name.value) ? number.text
                                                  : "";
    for (int s = 0; *id && s < scenario->sites.count;
         s++) /* names on a map repeat, and a MultiPoint has one for all */
        if (strcmp(site_id(scenario, s), id) == 0)
            id = "";
    LatLon place;
    Point at;
    Site site = reader->file->like;
    TRY(geojson_position(coordinates, &place) && read_properties(feature, &site));
    return (place_geographic(reader->placing, reader->file->path, place, geojson_length_m(&height),
                             &at) &&
            add_tower(reader->placing, reader->file, site, id, at)) ||
           DOC_FAILED(coordinates);
}

static bool read_towers(Reader *reader, Source *source) {
    Table table;
    Doc root;
    if (source_first(source) != '{' && is_opencellid(source))
        return read_opencellid(reader->placing, reader->file, source);
    if (!isnan(reader->file->radius_m))
        return BAD_INPUT(source->text.pool->error,
                         "radius_m is for OpenCelliD files; every tower of this one is protected");
    if (source_first(source) == '{')
        return source_finish(source) && doc_parse(source->text.pool, source->text.at, &root) &&
               geojson_walk(&root, read_feature, reader);
    TRY(table_open(source, &LAYOUT, &table) && table_read(&table, read_row, reader));
    TRY(!may_be_sea_level(table.heading[HEIGHT]) ||
        note(source->notes, "%s: altitudes are taken as heights above the ground", source->name));
    return !*table.unused ||
           note(source->notes, "%s: these columns are not used: %s", source->name, table.unused);
}

bool towers_read(Placing *placing, const TowerFile *file) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, scenario->pool.error);
    Source source;
    Reader reader = {placing, file, scenario->sites.count};
    bool ok = source_open(&scratch, file->path, &scenario->notes, &source) &&
              read_towers(&reader, &source);
    return (ok && (scenario->sites.count > reader.first_site ||
                   BAD_INPUT(scratch.error, "the file lists no towers"))) ||
           FAILED_AT(scratch.error, "%s", file->path);
}
