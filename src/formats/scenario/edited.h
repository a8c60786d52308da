/* A scenario that is read again after a change to its text. */
#ifndef SKF_FORMATS_SCENARIO_EDITED_H
#define SKF_FORMATS_SCENARIO_EDITED_H

#include "formats/text/doc.h"
#include "plan/plan.h"
#include "scenario/scenario.h"

/* `root` is the scenario's own JSON, changed. The result goes with `pool`. */
const Scenario *scenario_edited(Pool *pool, const Scenario *scenario, json_t *root);

bool edit_start(json_t *root, const Site *site, double start_s, Error *error);

/* With the nodes of a replan that run late. Where the scenario has been given another start_s
 * since, that holds instead. */
const Scenario *scenario_running_late(Pool *pool, const Scenario *scenario, const LateNodes *late);

/* Adds "NODE=SECONDS" to `late`, in place of what it says of that node. */
bool late_nodes_add(Pool *pool, const Scenario *scenario, const char *text, LateNodes *late);

#endif
