#include "formats/scenario/edited.h"

#include <stdlib.h>
#include <string.h>

#include "core/limits.h"
#include "core/text.h"
#include "formats/scenario/scenario_file.h"
#include "radiomap/radiomap.h"

const Scenario *scenario_edited(Pool *pool, const Scenario *scenario, json_t *root) {
    if (scenario->map->by_time)
        json_object_del(json_object_get(root, "radio_map"), "file");
    char *text = json_dumps(root, JSON_COMPACT);
    Scenario *edited =
        text ? scenario_parse(text, scenario->name, scenario->folder, pool->error) : NULL;
    bool ok = (text || NO_MEMORY(pool->error)) && edited && pool_defer(pool, scenario_free, edited);
    free(text);
    if (ok && scenario->map->by_time) { /* its gains may have come from memory */
        edited->map = scenario->map;
        edited->row_step_s = scenario->row_step_s;
    }
    return ok ? edited : NULL;
}

bool edit_start(json_t *root, const Site *site, double start_s, Error *error) {
    json_t *node = json_array_get(json_object_get(root, "nodes"), site->index);
    return json_object_set_new(node, "start_s", json_real(start_s)) == 0 || NO_MEMORY(error);
}

const Scenario *scenario_running_late(Pool *pool, const Scenario *scenario, const LateNodes *late) {
    Doc root = {0};
    for (int i = 0; i < late->count; i++) {
        const LateNode *node = &late->at[i];
        int n = scenario_find(scenario, node->id);
        if (n < 0 || n >= scenario->node_count ||
            scenario->sites.at[n].track.start_s != node->start_s)
            continue;
        if ((!root.value && !doc_parse(pool, scenario->json, &root)) ||
            !edit_start(root.value, &scenario->sites.at[n], node->start_s + node->late_s,
                        pool->error))
            return NULL;
    }
    return root.value ? scenario_edited(pool, scenario, root.value) : scenario;
}

bool late_nodes_add(Pool *pool, const Scenario *scenario, const char *text, LateNodes *late) {
    char *id = pool_string(pool, text);
    TRY(id);
    char *equals = strrchr(id, '=');
    double late_s;
    int n;
    if (!equals || !parse_number(equals + 1, &late_s) || fabs(late_s) > MAX_TIME_S)
        return BAD_INPUT(pool->error, "--late: \"%.100s\" is not NODE=SECONDS", text);
    *equals = '\0';
    if (!scenario_require(scenario, id, &n, pool->error))
        return FAILED_AT(pool->error, "--late");
    const Site *site = &scenario->sites.at[n];
    if (scenario->map->by_time)
        return BAD_INPUT(pool->error,
                         "--late: the gains of %s come from a table by time, so shift "
                         "the rows of \"%s\" there",
                         scenario->name, id);
    if (n >= scenario->node_count || site->still)
        return BAD_INPUT(pool->error, "--late: \"%s\" is no moving node of the fleet", id);
    for (int i = late->count - 1; i >= 0; i--)
        if (strcmp(late->at[i].id, id) == 0)
            late->at[i] = late->at[--late->count];
    return PUSH(pool, *late, (LateNode){id, site->track.start_s, late_s});
}
