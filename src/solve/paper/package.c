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
        for (Package *package = all->at; package <= &LAST(*all); package++) {
            package->share[slot] =
                package_demand(package)->release_s < (slot + 1) * slots.length_s &&
                package_demand(package)->deadline_s > slot * slots.length_s;
            live += package->share[slot];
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
            Package package = {problem, j, demand->bits / demand->split, problem->links->node_count,
                               .level_log_mw = INFINITY};
            TRY(ALLOC(pool, package.route, package.layers) &&
                ALLOC(pool, package.times, package.layers) && PUSH(pool, *all, package));
            for (int k = 0; k < package.layers; k++)
                package.times[k] = demand->release_s + (demand->deadline_s - demand->release_s) *
                                                           k / (package.layers - 1);
        }
    }
    if (all->count > 1)
        TRY(share_equally(pool, all));
    return true;
}

double packages_level(const Packages *all) {
    double level_log_mw = -INFINITY;
    for (int z = 0; z < all->count; z++)
        level_log_mw = greater(level_log_mw, all->at[z].level_log_mw);
    return level_log_mw;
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

static bool add_hop(Pool *pool, const Package *package, int layer, double level_log_mw,
                    Allotment allotment, const Doubles *cuts, Allotments *allotments) {
    int from = package->route[layer], to = package->route[layer + 1], first = allotments->count;
    double total_bits = 0;
    for (allotment.cell = 0;
         allotment.cell + 1 < cuts->count && cuts->at[allotment.cell] < package->times[layer + 1];
         allotment.cell++) {
        Use use = package_use(
            package, from, to, greater(cuts->at[allotment.cell], package->times[layer]),
            lesser(cuts->at[allotment.cell + 1], package->times[layer + 1]), level_log_mw);
        use.guard_s = 0; /* the cells only divide the hop's data; the layout pays the guard */
        TRY(links_capacity(package->problem->links, use, &allotment.bits));
        total_bits += allotment.bits;
        if (allotment.bits > 0)
            TRY(PUSH(pool, *allotments, allotment));
    }
    for (int i = first; i < allotments->count; i++)
        allotments->at[i].bits *=
            hop_bits(package_demand(package), from, to, package->bits) / total_bits;
    return true;
}

/* The package's route without its virtual edges, and when each hop starts. */
static bool add_package(const Package *package, double level_log_mw, const Doubles *cuts,
                        Schedule *schedule, Allotments *allotments, Doubles *starts_s) {
    Pool *pool = schedule->pool;
    Ints route = {0};
    TRY(PUSH(pool, route, package->route[0]));
    for (int k = 0; k + 1 < package->layers; k++) {
        if (package->route[k] == package->route[k + 1])
            continue;
        Allotment allotment = {.piece = schedule->pieces.count, .hop = route.count - 1};
        TRY(add_hop(pool, package, k, level_log_mw, allotment, cuts, allotments) &&
            PUSH(pool, route, package->route[k + 1]) && PUSH(pool, *starts_s, package->times[k]));
    }
    return schedule_add_piece(schedule, package->demand, package->bits, route.at, route.count - 1);
}

/* The paper's shares cut every hop into a window for each slot, and each of those loses the guard
 * time. This sends each hop in one window instead, in the order in which the hops end. */
static bool join_hops(Allotments allotments, Schedule *schedule) {
    SORT(allotments, compare_allotments_by_hop);
    for (int i = allotments.count - 2; i >= 0; i--) {
        Allotment *allotment = &allotments.at[i], *next = allotment + 1;
        if (allotment->piece == next->piece && allotment->hop == next->hop)
            allotment->cell = next->cell;
    }
    schedule->windows.count = 0;
    return allotments_to_windows(allotments, NULL, schedule);
}

/* Keeps the schedule if it beats `answer`, at no less than the method's own level. */
static bool offer_schedule(const Problem *problem, Schedule *schedule, double level_log_mw,
                           Answer *answer) {
    double value;
    TRY(schedule_settle(problem, schedule, answer->objective, level_log_mw, level_log_mw, &value));
    if (!(value < answer->value))
        return true;
    answer->value = value;
    return schedule_copy(&answer->schedule, schedule);
}

bool packages_offer(const Packages *all, Answer *answer) {
    const Problem *problem = all->at->problem;
    double level_log_mw = packages_level(all);
    if (!(level_log_mw < answer->value) || level_log_mw > problem->levels.highest)
        return true;
    SCRATCH(scratch, problem->error);
    Schedule schedule = {.pool = &scratch};
    Doubles cuts = {0}, starts_s = {0};
    Allotments allotments = {0};
    TRY(list_cuts(&scratch, problem, &cuts));
    for (int z = 0; z < all->count; z++)
        TRY(add_package(&all->at[z], level_log_mw, &cuts, &schedule, &allotments, &starts_s));
    TRY(allotments_to_windows(allotments, NULL, &schedule) &&
        buffers_repair(problem, &schedule, 1));
    if (all->count == 1 && problem->align_s == 0) /* it keeps to the method's own boundaries */
        for (int w = 0; w < imin(starts_s.count, schedule.windows.count); w++)
            schedule.windows.at[w].not_before_s = starts_s.at[w];
    TRY(offer_schedule(problem, &schedule, level_log_mw, answer));
    if (all->count == 1 || problem->links->guard_s == 0)
        return true;
    return join_hops(allotments, &schedule) && buffers_repair(problem, &schedule, 1) &&
           offer_schedule(problem, &schedule, level_log_mw, answer);
}
