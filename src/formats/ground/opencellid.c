/* OpenCelliD exports. They cover a country, so they are streamed and cut to the scenario's area. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/ground/tower_list.h"
#include "formats/text/columns.h"

#define DEFAULT_RADIUS_M 3000.0

enum { RADIO, MCC, NET, AREA, CELL, LON, LAT };

static const Column COLUMNS[] = {[RADIO] = {"radio", PLAIN},
                                 [MCC] = {"mcc", PLAIN},
                                 [NET] = {"net mnc", PLAIN},
                                 [AREA] = {"area lac tac", PLAIN},
                                 [CELL] = {"cell cid cell_id", PLAIN},
                                 [LON] = LON_COLUMN,
                                 [LAT] = LAT_COLUMN,
                                 /* The rest of an export says nothing about a mast. */
                                 {"unit psc", PLAIN},
                                 {"range", PLAIN},
                                 {"samples", PLAIN},
                                 {"changeable", PLAIN},
                                 {"created", PLAIN},
                                 {"updated", PLAIN},
                                 {"average_signal", PLAIN}};

static const Layout LAYOUT = {COLUMNS,
                              COUNT_OF(COLUMNS),
                              {NEED(MCC) | NEED(LAT) | NEED(LON)},
                              "mcc, lon and lat",
                              "radio,mcc,net,area,cell,unit,lon,lat"};

typedef struct CellReader {
    Placing *placing;
    const TowerFile *file;
    Reach reach;
    int first;
    long near;
} CellReader;

bool is_headless_opencellid(const Source *source) {
    static const char *const RADIOS[] = {"GSM", "UMTS", "CDMA", "LTE", "NR"};
    const char *text = source->text.at + strspn(source->text.at, " \n\"");
    for (int i = 0; i < COUNT_OF(RADIOS); i++) {
        size_t length = strlen(RADIOS[i]);
        if (strncasecmp(text, RADIOS[i], length) == 0 && text[length] &&
            strchr(",;\t\"|", text[length]))
            return true;
    }
    return false;
}

static bool read_row(void *context, Table *table) {
    CellReader *reader = context;
    Scenario *scenario = reader->placing->scenario;
    LatLon place;
    TRY(table_require(table, LAT, &place.lat) && table_require(table, LON, &place.lon));
    if (!reaches_place(&reader->reach, place))
        return true;
    Point at = frame_project(&scenario->frame, place, NAN);
    reader->near++;
    char id[2 * MAX_ID_BYTES];
    int length = snprintf(id, sizeof id, "%.80s-%.80s-%.80s-%.80s-%.80s", table_text(table, RADIO),
                          table_text(table, MCC), table_text(table, NET), table_text(table, AREA),
                          table_text(table, CELL));
    for (int s = reader->first; s < scenario->sites.count; s++) {
        Point mast = scenario->sites.at[s].track.fixes.at[0].at;
        if (square(mast.x - at.x) + square(mast.y - at.y) < square(ONE_MAST_M))
            return true;
        if (strcmp(site_id(scenario, s), id) == 0)
            snprintf(id + length, sizeof id - (size_t)length, "-line-%ld", table->line);
    }
    return add_tower(reader->placing, reader->file, reader->file->like, id, at);
}

bool read_opencellid(Placing *placing, const TowerFile *file, Source *source) {
    Scenario *scenario = placing->scenario;
    double radius_m = given_or(file->radius_m, DEFAULT_RADIUS_M);
    CellReader reader = {placing, file, reach_of_fleet(scenario, radius_m), scenario->sites.count};
    Table table;
    if (!scenario->geographic)
        return BAD_INPUT(
            scenario->pool.error,
            "an OpenCelliD file needs nodes with geographic positions, or an \"origin\"");
    TRY(table_open(source, &LAYOUT, &table) && table_read(&table, read_row, &reader));
    if (!reader.near)
        return BAD_INPUT(scenario->pool.error,
                         "none of its %ld cells is within %g m of the fleet; check the country, or "
                         "raise radius_m",
                         table.rows, radius_m);
    TRY(note_unused_columns(source, table.unused));
    return note(&scenario->notes, "%s: %ld of %ld cells are within %g m of the fleet, on %d masts",
                file->path, reader.near, table.rows, radius_m,
                scenario->sites.count - reader.first);
}
