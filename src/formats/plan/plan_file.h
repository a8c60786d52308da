/* The plan file. */
#ifndef SKF_FORMATS_PLAN_FILE_H
#define SKF_FORMATS_PLAN_FILE_H

#include "plan/plan.h"

/* NULL on failure. */
Plan *plan_read(const char *path, Error *error);
Plan *plan_parse(const char *json, Error *error);

/* A draft may lack its status, and its hops their windows. A piece without a size gets 0. */
Plan *draft_read(const char *path, Error *error);
Plan *draft_parse(const char *json, Error *error);

bool plan_write(const Plan *plan, Text *json);

#endif
