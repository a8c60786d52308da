/* Finds the flights in a folder, and the files that may go with them. */
#ifndef SKF_INIT_SURVEY_H
#define SKF_INIT_SURVEY_H

#include "core/text.h"
#include "init/look.h"
#include "scenario/track.h"

typedef struct FoundFlight {
    const char *path;
    const char *parameters; /* the path of a FoundFile; or NULL */
    Flight flight;
} FoundFlight;

/* A file that is no flight. It has not been read yet, unless it holds parameters. */
typedef struct FoundFile {
    const char *path;
    int uses;            /* those that are worth a try */
    const char *refusal; /* what to say if none fits; NULL for the reason that the last gives */
} FoundFile;

/* Paths start from the folder, and are in the order of their names. */
typedef struct FolderSurvey {
    VEC(FoundFlight) flights; /* the missions or, if there are none, the logs */
    VEC(FoundFile) candidates;
} FolderSurvey;

/* `folder` ends in a slash. The notes say which files are left out, and why. */
bool survey_folder(Pool *pool, const char *folder, Notes *notes, FolderSurvey *survey);

#endif
