/* Finds the flights and tower lists in a folder. */
#ifndef SKF_INIT_SURVEY_H
#define SKF_INIT_SURVEY_H

#include "core/text.h"
#include "scenario/track.h"

typedef struct FoundFlight {
    const char *path;
    Flight flight;
} FoundFlight;

/* Paths start from the folder, and are in the order of their names. */
typedef struct Survey {
    VEC(FoundFlight) flights;      /* the missions or, if there are none, the logs */
    VEC(const char *) tower_lists; /* by their look; they have not been read */
} Survey;

/* `folder` ends in a slash. The notes say which files are left out, and why. */
bool survey_folder(Pool *pool, const char *folder, Notes *notes, Survey *survey);

#endif
