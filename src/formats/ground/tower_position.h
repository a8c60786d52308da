/* A tower's latitude and longitude, as registries tabulate them: in decimal degrees, in columns for
 * degrees, minutes, seconds and hemisphere, or both in one cell. */
#ifndef SKF_FORMATS_TOWER_POSITION_H
#define SKF_FORMATS_TOWER_POSITION_H

#include "formats/ground/tower_list.h"

/* As heading_match, for any of a tower list's columns. */
int tower_heading_match(const char *heading, int column, double *scale);

/* Refuses a table with a column that looks like part of a position, but is not understood. */
bool check_position_columns(const Table *table);

bool read_tower_position(Table *table, LatLon *place);

#endif
