/* Parameter files: "NAME,VALUE" from Mission Planner, "NAME VALUE" from MAVProxy, and
 * "VEHICLE COMPONENT NAME VALUE TYPE" from QGroundControl. */
#ifndef SKF_FORMATS_FLIGHT_PARAMETER_FILE_H
#define SKF_FORMATS_FLIGHT_PARAMETER_FILE_H

#include "scenario/mission/parameters.h"

/* The result keeps `path`. Errors name the file. */
bool parameter_file_read(const char *path, Error *error, ParameterFile *file);

#endif
