#include "solve/joint/greedy.h"

#include "core/root.h"
#include "core/units.h"
#include "solve/schedule/buffers.h"
#include "solve/single/threshold_search.h"
#include "solve/tolerances.h"

#define SERIAL_PASSES 5
#define MOST_SOURCE_ENTRIES 2e7

static int compare_deadlines(const void *left, const void *right) {
    const Demand *a = *(const Demand *const *)left, *b = *(const Demand *const *)right;
    if (demand_is_held(a) != demand_is_held(b))
        return ORDER(demand_is_held(b), demand_is_held(a)); /* they free buffers */
    if (a->deadline_s != b->deadline_s)
        return ORDER(a->deadline_s, b->deadline_s);
    return a->release_s != b->release_s ? ORDER(a->release_s, b->release_s) : ORDER(a, b);
}

/* Leaves the schedule empty if some piece has no route in the time that is left. */
static bool serial_pass(const Problem *problem, EarliestArrival *search, const Demand **order,
                        OperatingPoint point, Schedule *schedule) {
    double now_s = 0;
    schedule_clear(schedule);
    for (int i = 0; i < problem->demands.count; i++) {
        Demand demand = *order[i];
        int pieces = imax(1, demand.split);
        for (int p = 0; p < pieces; p++) {
            demand.release_s = greater(demand.release_s, now_s);
            TRY(earliest_arrival_find(search, &demand, demand.bits / pieces * point.scale,
                                      point.level_log_mw, &now_s));
            if (isinf(now_s)) {
                schedule_clear(schedule);
                return true;
            }
            TRY(schedule_add_route(problem, schedule, (int)(order[i] - problem->demands.at),
                                   demand.bits / pieces, earliest_arrival_route(search)));
        }
    }
    return buffers_repair(problem, schedule, point.scale);
}

bool greedy_plan(const Problem *problem, EarliestArrival *search, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Schedule schedule = {.pool = &scratch};
    const Demand **order;
    TRY(ALLOC(&scratch, order, problem->demands.count));
    for (int j = 0; j < problem->demands.count; j++)
        order[j] = &problem->demands.at[j];
    sort_items(order, problem->demands.count, sizeof(Demand *), compare_deadlines);
    double stride = 2, x = answer->objective->is_level   ? problem->levels.highest
                           : answer->objective->is_scale ? LOG_SCALE_RANGE / 3
                                                         : 0;
    for (int pass = 0; pass < (answer->objective->is_end ? 1 : SERIAL_PASSES); pass++) {

        TRY(serial_pass(problem, search, order, objective_point(answer->objective, problem, x),
                        &schedule));
        if (schedule.windows.count)
            TRY(answer_offer(problem, answer, &schedule,
                             answer->objective->is_level ? problem->natural_log_mw : 0, 0));
        else
            stride /= 3;
        if (isinf(answer->value) || control_expired(problem->control))
            break;
        x = answer->value - stride;
    }
    return true;
}

typedef struct Outflow {
    const Problem *problem;
    Demand demand;
    double bits;
} Outflow;

static bool outflow_surplus(void *context, double level, double *surplus) {
    const Outflow *outflow = context;
    Links *links = outflow->problem->links;
    double slot_s = links->slots.length_s, bits = 0;

    for (int block = (int)(outflow->demand.release_s / slot_s) / BLOCK;
         block < links->block_count && block * BLOCK * slot_s < outflow->demand.deadline_s;
         block++) {
        double best_bps[BLOCK] = {0}, rate_bps[BLOCK];
        for (int to = 0; to < links->node_count; to++) {
            TRY(links_rates(links, (BlockKey){outflow->demand.sources.at[0], to, block}, level,
                            rate_bps));
            for (int i = 0; i < BLOCK; i++)
                best_bps[i] = greater(best_bps[i], rate_bps[i]);
        }
        for (int i = 0, slot = block * BLOCK; i < BLOCK; i++, slot++)
            bits +=
                best_bps[i] * greater(0, lesser(outflow->demand.deadline_s, (slot + 1) * slot_s) -
                                             greater(outflow->demand.release_s, slot * slot_s));
    }
    *surplus = log(bits / outflow->bits) + 1e-9;
    return true;
}

bool source_bound(const Problem *problem, Answer *answer) {
    const Links *links = problem->links;
    double entries = 0;
    for (int j = 0; j < problem->demands.count && entries < MOST_SOURCE_ENTRIES &&
                    (j == 0 || !control_expired(problem->control));
         j++) {
        Outflow outflow = {problem, problem->demands.at[j], 0};
        bool first = true;
        for (const Demand *demand = problem->demands.at; demand <= &LAST(problem->demands);
             demand++) {
            if (demand->sources.at[0] != outflow.demand.sources.at[0])
                continue;
            first &= demand >= &problem->demands.at[j];
            outflow.bits += demand->bits - demand->ahead_bits;
            outflow.demand.release_s = lesser(outflow.demand.release_s, demand->release_s);
            outflow.demand.deadline_s = greater(outflow.demand.deadline_s, demand->deadline_s);
        }
        if (!first)
            continue;
        entries += (double)links->node_count * links->slots.count;
        if (answer->objective->is_level) {
            Bracket bracket;
            TRY(root_search(outflow_surplus, &outflow, problem->natural_log_mw, problem->levels,
                            1e-3, &bracket));
            answer->bound = greater(
                answer->bound,
                isinf(bracket.works) ? INFINITY : greater(bracket.fails, problem->levels.lowest));
        } else {
            double surplus;
            TRY(outflow_surplus(&outflow, problem->levels.highest, &surplus));
            answer->bound = greater(answer->bound, answer->objective->is_scale ? -surplus
                                                   : surplus < 0               ? INFINITY
                                                                 : outflow.demand.release_s);
        }
    }
    return true;
}

bool piece_bound(const Problem *problem, EarliestArrival *search, Answer *answer) {
    for (int j = 0; j < problem->demands.count && isfinite(answer->bound) &&
                    !control_expired(problem->control);
         j++) {
        const Demand *demand = &problem->demands.at[j];
        if (demand->split == SPLIT_STREAM)
            continue;
        /* One search shows whether this piece can raise the bound at all. */
        double bits = demand->bits / demand->split, arrival_s;
        OperatingPoint point = objective_point(answer->objective, problem, answer->bound);
        TRY(earliest_arrival_find(search, demand, bits * point.scale, point.level_log_mw,
                                  &arrival_s));
        if (answer->objective->is_end)
            answer->bound = greater(answer->bound, arrival_s);
        if (answer->objective->is_end || isfinite(arrival_s))
            continue;
        SCRATCH(scratch, problem->error);
        Answer alone = answer_like(&scratch, answer);
        TRY(threshold_search(problem, search, j, bits, &alone));
        answer->bound = greater(answer->bound, alone.bound);
    }
    return true;
}
