/* Gathers the rows of a tower list, in any format, into towers. Registries have a row for each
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
    TOWER_LAT_DEGREES,
    TOWER_LAT_MINUTES,
    TOWER_LAT_SECONDS,
    TOWER_LAT_HEMISPHERE,
    TOWER_LON,
    TOWER_LON_DEGREES,
    TOWER_LON_MINUTES,
    TOWER_LON_SECONDS,
    TOWER_LON_HEMISPHERE,
    TOWER_PAIR,       /* both in one cell */
    TOWER_STRAY_PART, /* of a position, under a heading that is not understood */
    TOWER_X,
    TOWER_Y,
    TOWER_ALTITUDE,
    TOWER_PATTERN,     /* words for the kind of antenna */
    TOWER_OMNI,        /* yes or no */
    TOWER_DIRECTIONAL, /* the same, the other way round */
    TOWER_ACTIVE,      /* two times in one cell */
    TOWER_HEIGHT,      /* from here on, the columns are a tower's settings */
    TOWER_AZIMUTH,
    TOWER_DOWNTILT,
    TOWER_UPTILT,
    TOWER_ELECTRICAL_TILT,
    TOWER_BEAMWIDTH,
    TOWER_GAIN,
    TOWER_TRANSMIT,
    TOWER_EXTRA,
    TOWER_LIMIT, /* and one for each further LimitKind */
    TOWER_REJECTION = TOWER_LIMIT + LIMIT_KINDS - LIMIT_POWER,
    TOWER_ACTIVE_FROM,
    TOWER_ACTIVE_TO,
    /* Registries fill the rest in ways of their own. A cell that is not understood is read as
     * infinite, and then passed over with a note. */
    TOWER_NOISE_FIGURE,
    TOWER_VERTICAL_BEAMWIDTH,
    TOWER_EIRP,
    TOWER_CARRIER, /* in MHz, like the next three */
    TOWER_LISTEN,
    TOWER_SEND,
    TOWER_BANDWIDTH,
    TOWER_COLUMN_COUNT
};
extern const Column TOWER_COLUMNS[TOWER_COLUMN_COUNT];

static inline bool is_registry_column(int column) {
    return column >= TOWER_NOISE_FIGURE;
}

typedef struct TowerRow {
    const char *id;  /* empty if the row has none */
    bool id_is_own;  /* the user chose it, so two places cannot share it */
    bool geographic; /* then x is the longitude and y the latitude */
    double x, y;
    bool omnidirectional;
    const char *azimuths;             /* a list of several, as text; or NULL */
    const char *active;               /* two times, as text; or NULL */
    bool bare_frequency;              /* one of them has no unit */
    double value[TOWER_COLUMN_COUNT]; /* of the settings; NaN where the row has none */
} TowerRow;

typedef struct TowerList {
    Placing *placing;
    const TowerFile *file;
    Source *source;
    Reach reach;
    VEC(struct ListedTower) towers;
    int *newest; /* by the hash of an id, the last tower with that hash, plus 1 */
    long rows, near, merged;
} TowerList;

bool tower_list_start(Placing *placing, const TowerFile *file, Source *source, TowerList *list);
bool tower_list_add(TowerList *list, TowerRow row);

/* Does a tower of this list, or an earlier site of the scenario, have the id? */
bool tower_list_has(const TowerList *list, const char *id);

/* Appends the towers to the scenario. `unused` lists the columns that were dropped. */
bool tower_list_finish(TowerList *list, const char *unused);

bool note_unused_columns(const Source *source, const char *unused);

/* Is this what a registry writes in that column for an antenna without a direction? */
bool says_omnidirectional(int column, const char *text);

/* Such as "0,120,240" or "90; 270". */
bool lists_azimuths(const char *text, bool decimal_comma);

#endif
