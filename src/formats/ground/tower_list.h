/* Gathers the rows of a tower list, in CSV or GeoJSON, into towers. Registries have a row for each
 * band of each sector: the sectors of a site become "A", "A#2" and so on, and their bands merge. */
#ifndef SKF_FORMATS_TOWER_LIST_H
#define SKF_FORMATS_TOWER_LIST_H

#include "formats/ground/towers.h"
#include "formats/text/table.h"

enum {
    TOWER_ID,
    TOWER_SITE_ID,
    TOWER_NAME,
    TOWER_CELL,
    TOWER_COUNTRY,
    TOWER_LAT,
    TOWER_LON,
    TOWER_X,
    TOWER_Y,
    TOWER_ALTITUDE,
    TOWER_HEIGHT, /* from here on, the columns are a tower's settings */
    TOWER_AZIMUTH,
    TOWER_DOWNTILT,
    TOWER_ELECTRICAL_TILT,
    TOWER_BEAMWIDTH,
    TOWER_GAIN,
    TOWER_TRANSMIT,
    TOWER_EXTRA,
    TOWER_COLUMN_COUNT
};
extern const Column TOWER_COLUMNS[TOWER_COLUMN_COUNT];

typedef struct TowerRow {
    const char *id;  /* empty if the row has none */
    bool id_is_own;  /* the user chose it, so two places cannot share it */
    bool geographic; /* then x is the longitude and y the latitude */
    double x, y;
    double value[TOWER_COLUMN_COUNT]; /* of the settings; NaN where the row has none */
} TowerRow;

typedef struct TowerList {
    Placing *placing;
    const TowerFile *file;
    Source *source;
    Reach reach;
    VEC(struct ListedTower) towers;
    int *newest; /* by the hash of an id, the last tower with that hash, plus 1 */
    long rows, near;
} TowerList;

bool tower_list_start(Placing *placing, const TowerFile *file, Source *source, TowerList *list);
bool tower_list_add(TowerList *list, const TowerRow *row);

/* Does a tower of this list, or an earlier site of the scenario, have the id? */
bool tower_list_has(const TowerList *list, const char *id);

/* Appends the towers to the scenario. `unused` lists the columns that were dropped. */
bool tower_list_finish(TowerList *list, const char *unused);

bool note_unused_columns(const Source *source, const char *unused);

/* Is this what a registry writes for the azimuth of an antenna that has none? */
bool says_omnidirectional(const char *text);

#endif
