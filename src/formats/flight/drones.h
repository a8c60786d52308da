/* Picks one drone from a file that may hold several, by the names that the file gives them. */
#ifndef SKF_FORMATS_FLIGHT_DRONES_H
#define SKF_FORMATS_FLIGHT_DRONES_H

#include "core/options.h"
#include "formats/text/heading.h"

typedef struct Drones {
    const char *wanted; /* the option "node"; empty if it is not given */
    char names[HEADING_LIST_BYTES];
    char first[NAME_BYTES], last[NAME_BYTES];
    long changes;       /* from one name to another */
    bool first_returns; /* the first name comes again after another */
    bool found;         /* the one that is wanted */
} Drones;

/* Records the name of the next row or track. Is that one wanted? Without a wish, all are. */
bool drones_meet(Drones *drones, const char *name);

/* Refuses a wish for a drone that the file does not hold, and lists those that it does. */
bool drones_check_found(const Drones *drones, Error *error);

#endif
