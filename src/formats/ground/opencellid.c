/* OpenCelliD exports. They cover a country, so they are streamed and cut to the scenario's area. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/towers.h"
#include "formats/text/columns.h"

#define DEFAULT_RADIUS_M 3000.0
#define MAST_M 30.0 /* cells this close stand on one mast */

enum { RADIO, MCC, NET, AREA, CELL, LON, LAT };

static const Column COLUMNS[] = {[RADIO] = {"radio", PLAIN},
                                 [MCC] = {"mcc", PLAIN},
                                 [NET] = {"net mnc", PLAIN},
                                 [AREA] = {"area lac tac", PLAIN},
                                 [CELL] = {"cell cid cell_id", PLAIN},
                                 [LON] = LON_COLUMN,
                                 [LAT] = LAT_COLUMN};

static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(MCC) | NEED(LAT) | NEED(LON)},
                              "mcc, lon and lat",
                              "radio,mcc,net,area,cell,unit,lon,lat"};

typedef struct Reader {
    Placing *placing;
    const TowerFile *file;
    Point low, high; /* of the fleet's flights */
    double radius_m;
    int first;
    long near;
} Reader;

bool is_opencellid(const Source *source) {
    static const char *const RADIOS[] = {"GSM", "UMTS", "CDMA", "LTE", "NR"};
    const char *text = source->text.at + strspn(source->text.at, " \n\"");
    for (int i = 0; i < COUNT_OF(RADIOS); i++) {
        size_t length = strlen(RADIOS[i]);
        if (strncasecmp(text, RADIOS[i], length) == 0 && text[length] &&
            strchr(",;\t\"|", text[length]))
            return true;
    }
    for (int number = 0; number < 20 && *text; number++) {
        char line[512];
        size_t length = strcspn(text, "\n");
        snprintf(line, sizeof line, "%.*s", (int)length, text);
        if (strcasestr(line, "mcc") &&
            strcasestr(line, "cell")) /* an operator's own list has more */
            return !strcasestr(line, "height") && !strcasestr(line, "azimuth") &&
                   !strcasestr(line, "transmit") && !strcasestr(line, "protection");
        text += length + (text[length] != '\0');
    }
    return false;
}

static bool read_row(void *context, Table *table) {
    Reader *reader = context;
    Scenario *scenario = reader->placing->scenario;
    LatLon place;
    TRY(table_require(table, LAT, &place.lat) && table_require(table, LON, &place.lon));
    if (fabs(place.lat - scenario->frame.origin.lat) > 6 ||
        geo_distance_m(place, scenario->frame.origin) > 6e5)
        return true;
    Point at = frame_project(&scenario->frame, place, NAN);
    if (hypot(at.x - clamp(at.x, reader->low.x, reader->high.x),
              at.y - clamp(at.y, reader->low.y, reader->high.y)) > reader->radius_m)
        return true;
    reader->near++;
    char id[2 * MAX_ID_BYTES];
    int length = snprintf(id, sizeof id, "%.80s-%.80s-%.80s-%.80s-%.80s", table_text(table, RADIO),
                          table_text(table, MCC), table_text(table, NET), table_text(table, AREA),
                          table_text(table, CELL));
    for (int s = reader->first; s < scenario->sites.count; s++) {
        Point mast = scenario->sites.at[s].track.fixes.at[0].at;
        if (square(mast.x - at.x) + square(mast.y - at.y) < square(MAST_M))
            return true;
        if (strcmp(site_id(scenario, s), id) == 0)
            snprintf(id + length, sizeof id - (size_t)length, "-line-%ld", table->line);
    }
    return add_tower(reader->placing, reader->file, reader->file->like, id, at);
}

bool read_opencellid(Placing *placing, const TowerFile *file, Source *source) {
    Scenario *scenario = placing->scenario;
    Reader reader = {placing, file, .radius_m = given_or(file->radius_m, DEFAULT_RADIUS_M),
                     .first = scenario->sites.count};
    Table table;
    if (!scenario->geographic)
        return BAD_INPUT(
            scenario->pool.error,
            "an OpenCelliD file needs nodes with geographic positions, or an \"origin\"");
    scenario_extent(scenario, scenario->node_count, &reader.low, &reader.high);
    TRY(table_open(source, &LAYOUT, &table) && table_read(&table, read_row, &reader));
    if (!reader.near)
        return BAD_INPUT(scenario->pool.error,
                         "none of its %ld cells is within %g m of the fleet; check the country, or "
                         "raise radius_m",
                         table.rows, reader.radius_m);
    return note(&scenario->notes, "%s: %ld of %ld cells are within %g m of the fleet, on %d masts",
                file->path, reader.near, table.rows, reader.radius_m,
                scenario->sites.count - reader.first);
}
