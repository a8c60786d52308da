/* What does not go together. docs/limits.md has the same table, and a test holds it to this one. */
#ifndef SKF_PLANNER_CLASHES_H
#define SKF_PLANNER_CLASHES_H

#include "planner/request.h"

typedef struct Clash {
    const char *one, *other, *reason;
} Clash;

/* The rows of the table, one by one. False past the last. */
bool clash_at(int index, Clash *clash);

/* Fails as bad input on the first row that applies. `options` are those that the plan would have.
 */
bool refuse_clashes(const Request *request, const PlanOptions *options, Error *error);

#endif
