/* What a file may be, by its name and its first lines. Only a reader can tell what it is. */
#ifndef SKF_INIT_LOOK_H
#define SKF_INIT_LOOK_H

#include "core/error.h"

/* In the order in which they are tried. */
typedef enum {
    USE_FLIGHT = 1,
    USE_PARAMETERS = 2,
    USE_TERRAIN = 4,
    USE_BUILDINGS = 8,
    USE_TOWERS = 16,
} FileUse;

typedef struct Look {
    int uses;            /* those that are worth a try; or 0 */
    const char *instead; /* without any, what the file is; NULL if that is not known */
    bool doubtful;       /* it is more likely a faulty flight than anything else */
} Look;

bool look_at(const char *path, Error *error, Look *look);

#endif
