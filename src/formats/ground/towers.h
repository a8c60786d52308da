/* Files of many protected nodes. */
#ifndef SKF_FORMATS_TOWERS_H
#define SKF_FORMATS_TOWERS_H

#include "formats/ground/placing.h"

typedef struct TowerFile {
    const char *path;
    Site like;       /* the settings that every tower of the file starts from */
    double height_m; /* where the file has none; NaN for the default */
    double radius_m; /* how far from the fleet a country's cells count; NaN for the default */
} TowerFile;

/* Appends the file's towers to the scenario's sites. */
bool towers_read(Placing *placing, const TowerFile *file);

/* Appends one tower of a file. An empty id is made up, and a height of NaN is the file's default.
 */
bool add_tower(Placing *placing, const TowerFile *file, Site site, const char *id, Point at);

bool is_opencellid(const Source *source);
bool read_opencellid(Placing *placing, const TowerFile *file, Source *source);

/* Appends one protected site, within the limit on their number. */
bool add_protected(Scenario *scenario, Site site);

/* One sector with the TR 38.901 element, and no tilt. */
Antenna default_antenna(void);

/* Is `id` that of a further sector of the tower `site`, such as "A#2"? */
bool is_sector_of(const char *id, const char *site);

#endif
