/* The file of a fitted map. */
#ifndef SKF_FORMATS_MAP_FILE_H
#define SKF_FORMATS_MAP_FILE_H

#include "radiomap/fit.h"

bool map_read(Pool *pool, const char *path, Fitted *map);
void map_write(const Fitted *map, const Accuracy *accuracy, Text *json);

#endif
