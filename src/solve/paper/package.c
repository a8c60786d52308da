#include "solve/paper/package.h"

#include "core/units.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/cell_order.h"

static bool share_equally(Pool *pool, Packages *all) {
    Slots slots = all->at->problem->links->slots;
    for (int z = 0; z < all->count; z++)
        TRY(ALLOC(pool, all->at[z].share, slots.count));
    for (int slot = 0; slot < slots.count; slot++) {
        double live = 0;
        for (Package *c = all->at; c <= &LAST(*all); c++) {
            c->share[slot] = package_demand(c)->release_s < (slot + 1) * slots.length_s &&
                             package_demand(c)->deadline_s > slot * slots.length_s;
            live += c->share[slot];
        }
        for (int z = 0; z < all->count; z++)
            all->at[z].share[slot] /= greater(live, 1);
    }
    return true;
}

bool packages_start(Pool *pool, const Problem *problem, Packages *all) {
    *all = (Packages){0};
    for (int j = 0; j < problem->demands.count; j++) {
        const Demand *demand = &problem->demands.at[j];
        for (int p = 0; p < demand->split; p++) {
            Package c = {problem, j, demand->bits / demand->split, problem->links->node_count,
                         .level = INFINITY};
            TRY(ALLOC(pool, c.route, c.layers) && ALLOC(pool, c.times, c.layers) &&
                PUSH(pool, *all, c));
            for (int k = 0; k < c.layers; k++)
                c.times[k] = demand->release_s +
                             (demand->deadline_s - demand->release_s) * k / (c.layers - 1);
        }
    }
    return all->count <= 1 || share_equally(pool, all);
}

double packages_level(const Packages *all) {
    double level = -INFINITY;
    for (int z = 0; z < all->count; z++)
        level = greater(level, all->at[z].level);
    return level;
}

/* Flow can be reordered only between these times. */
static bool list_cuts(Pool *pool, const Problem *problem, Doubles *cuts) {
    const Links *links = problem->links;
    for (int slot = 0; slot <= links->slots.count; slot++)
        TRY(PUSH(pool, *cuts, slot * links->slots.length_s));
    for (int j = 0; j < problem->demands.count; j++)
        TRY(PUSH(pool, *cuts, problem->demands.at[j].release_s) &&
            PUSH(pool, *cuts, problem->demands.at[j].deadline_s));
    for (int n = 0; n < links->node_count; n++)
        TRY(PUSH(pool, *cuts, links->on_s[n]) && PUSH(pool, *cuts, links->off_s[n]));
    SORT(*cuts, compare_doubles);
    return true;
}

static bool add_hop(Pool *pool, const Package *c, int layer, Allotment allotment,
                    const Doubles *cuts, Allotments *allotments) {
    int from = c->route[layer], to = c->route[layer + 1], first = allotments->count;
    double total_bits = 0;
    for (allotment.cell = 0;
         allotment.cell + 1 < cuts->count && cuts->at[allotment.cell] < c->times[layer + 1];
         allotment.cell++) {
        Use use = package_use(c, from, to, greater(cuts->at[allotment.cell], c->times[layer]),
                              lesser(cuts->at[allotment.cell + 1], c->times[layer + 1]));
        allotment.bits = links_send(c->problem->links, use, INFINITY).bits;
        total_bits += allotment.bits;
        TRY(allotment.bits == 0 || PUSH(pool, *allotments, allotment));
    }
    for (int i = first; i < allotments->count; i++)
        allotments->at[i].bits *= hop_bits(package_demand(c), from, to, c->bits) / total_bits;
    return true;
}

bool packages_offer(const Packages *all, Answer *answer) {
    const Problem *problem = all->at->problem;
    double level = problem->links->level = packages_level(all);
    if (!(level < answer->value) || level > problem->highest)
        return !problem->links->failed;
    SCRATCH(scratch, problem->error);
    Schedule schedule = {.pool = &scratch};
    Doubles cuts = {0}, starts = {0};
    Allotments allotments = {0};
    TRY(list_cuts(&scratch, problem, &cuts));
    for (int z = 0; z < all->count; z++) {
        const Package *c = &all->at[z];
        Ints route = {0};
        TRY(PUSH(&scratch, route, c->route[0]));
        for (int k = 0; k + 1 < c->layers; k++)
            TRY(c->route[k] == c->route[k + 1] ||
                (add_hop(&scratch, c, k, (Allotment){.piece = z, .hop = route.count - 1}, &cuts,
                         &allotments) &&
                 PUSH(&scratch, route, c->route[k + 1]) && PUSH(&scratch, starts, c->times[k])));
        TRY(schedule_add_piece(&schedule, c->demand, c->bits, route.at, route.count - 1));
    }
    TRY(allotments_to_windows(allotments, &schedule) && buffers_repair(problem, &schedule, 1));
    /* A lone package keeps to the method's own boundaries. */
    for (int b = 0;
         all->count == 1 && problem->align_s == 0 && b < starts.count && b < schedule.windows.count;
         b++)
        schedule.windows.at[b].not_before_s = starts.at[b];
    double value = schedule_settle(problem, &schedule, GOAL_LEVEL, level, level);
    if (!(value < answer->value))
        return !problem->links->failed;
    answer->value = value;
    return schedule_copy(&answer->schedule, &schedule);
}
