/* Files of many protected nodes. */
#ifndef SKF_FORMATS_TOWERS_H
#define SKF_FORMATS_TOWERS_H

#include "formats/ground/placing.h"

typedef struct TowerFile {
    const char *path;
    Site like;       /* the settings that every tower of the file starts from */
    double height_m; /* where the file has none; NaN for the default */
    double radius_m; /* how far from the fleet a tower counts; NaN for the default */
} TowerFile;

/* Appends the file's towers to the scenario's sites. */
bool towers_read(Placing *placing, const TowerFile *file);

/* Appends one tower of a file. An empty id is made up, and a height of NaN is the file's default.
 */
bool add_tower(Placing *placing, const TowerFile *file, Site site, const char *id, Point at);

#define ONE_MAST_M 30.0 /* antennas this close stand on one mast */

/* The box around the fleet's flights, and a margin. */
typedef struct Reach {
    const Scenario *scenario;
    Point low, high;
    double radius_m;
} Reach;

Reach reach_of_fleet(const Scenario *scenario, double radius_m);
bool reaches_point(const Reach *reach, Point at);
bool reaches_place(const Reach *reach, LatLon place);

/* One reader for each kind of file. */
typedef bool TowerReader(Placing *placing, const TowerFile *file, Source *source);
TowerReader read_tower_table, read_tower_features, read_tower_layers, read_opencellid;

/* Does the file start with a row of an OpenCelliD export, instead of a header? */
bool is_headless_opencellid(const Source *source);

/* Appends one protected site, within the limit on their number. */
bool add_protected(Scenario *scenario, Site site);

/* One sector with the TR 38.901 element, and no tilt. */
Antenna default_antenna(void);

/* Is `id` that of a further sector of the tower `site`, such as "A#2"? */
bool is_sector_of(const char *id, const char *site);

#endif
