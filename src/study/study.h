/* Reading a study. */
#ifndef SKF_STUDY_STUDY_H
#define SKF_STUDY_STUDY_H

#include "study/design.h"

bool study_read(Pool *pool, const char *path, Study *study);

/* `folder` is where paths start: empty, or ending in a slash. */
bool study_parse(Pool *pool, const char *json, const char *folder, Study *study);

#endif
