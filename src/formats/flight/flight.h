/* Missions and logs. Each format is recognised by its content. */
#ifndef SKF_FORMATS_FLIGHT_H
#define SKF_FORMATS_FLIGHT_H

#include "formats/flight/readers.h"

/* Reads a file, flies it if it is a mission, and checks that the result is plausible. The options
 * say how to fly, which drone of several is meant, and in `horizon_s` how long an endless mission
 * runs. */
bool flight_read(Pool *pool, const char *path, const Options *options, Notes *notes,
                 Flight *flight);

/* The same over ground that need not be flat. Each z is above the ground at the flight's origin. */
bool flight_read_over(Pool *pool, const char *path, const Options *options, const Ground *ground,
                      Notes *notes, Flight *flight);

/* The same for an open source of a known format. */
bool flight_read_as(Pool *pool, Source *source, FlightReader *reader, const Options *options,
                    const Ground *ground, Flight *flight);

void flight_write_csv(const Flight *flight, Text *csv);

#endif
