/* Measurement logs in, fitted maps out, and questions to those maps. */
#ifndef SKF_FORMATS_MEASUREMENTS_H
#define SKF_FORMATS_MEASUREMENTS_H

#include "radiomap/fit.h"

/* The options give the transmitter, its power and carrier, and how to read the logs. */
bool measurements_fit(const char *const *paths, int count, const Options *options, Notes *notes,
                      Text *json, Text *summary);

/* One row out for each row in. */
bool measurements_query(const char *map_path, const char *points_path, Notes *notes, Text *csv);

#endif
