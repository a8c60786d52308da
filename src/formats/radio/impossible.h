/* Readings that no receiver can have measured. */
#ifndef SKF_FORMATS_IMPOSSIBLE_H
#define SKF_FORMATS_IMPOSSIBLE_H

#include "radiomap/readings.h"

#define HIGHEST_RSRP_DBM (-31.0) /* the top of 5G's scale; LTE's ends at -44 */

/* Removes those of one log that stand apart above `highest_db`, and a value that repeats in
 * different places far above all others. Lowers `count` to match. */
bool drop_impossible(Reading *readings, int *count, double highest_db, Error *error);

#endif
