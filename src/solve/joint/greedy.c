#include "solve/joint/greedy.h"

#include "core/root.h"
#include "core/units.h"
#include "solve/schedule/buffers.h"
#include "solve/single/threshold_search.h"

#define SERIAL_PASSES 5
#define MOST_SOURCE_ENTRIES 2e7

static int compare_deadlines(const void *left, const void *right) {
    const Job *a = *(const Job *const *)left, *b = *(const Job *const *)right;
    if (a->held != b->held)
        return ORDER(b->held, a->held); /* they free buffers */
    if (a->deadline_s != b->deadline_s)
        return ORDER(a->deadline_s, b->deadline_s);
    return a->release_s != b->release_s ? ORDER(a->release_s, b->release_s) : ORDER(a, b);
}

/* Leaves the schedule empty if some piece has no route in the time that is left. */
static bool serial_pass(const Problem *problem, Search *search, const Job **order, double scale,
                        Schedule *schedule) {
    double now_s = 0;
    schedule_clear(schedule);
    for (int i = 0; i < problem->jobs.count; i++) {
        Job job = *order[i];
        int pieces = imax(1, job.split);
        for (int p = 0; p < pieces; p++) {
            job.release_s = greater(job.release_s, now_s);
            TRY(search_earliest(search, &job, job.bits / pieces * scale, &now_s));
            if (isinf(now_s)) {
                schedule_clear(schedule);
                return true;
            }
            TRY(schedule_add_route(problem, schedule, (int)(order[i] - problem->jobs.at),
                                   job.bits / pieces, search_route(search)));
        }
    }
    return buffers_repair(problem, schedule, scale);
}

bool serial_plan(const Problem *problem, Search *search, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Schedule schedule = {.pool = &scratch};
    const Job **order;
    TRY(ALLOC(&scratch, order, problem->jobs.count));
    for (int j = 0; j < problem->jobs.count; j++)
        order[j] = &problem->jobs.at[j];
    sort_items(order, problem->jobs.count, sizeof(Job *), compare_deadlines);
    double stride = 2, x = answer->goal == GOAL_LEVEL   ? problem->highest
                           : answer->goal == GOAL_SCALE ? SCALE_RANGE / 3
                                                        : 0;
    for (int pass = 0; pass < (answer->goal == GOAL_TIME ? 1 : SERIAL_PASSES); pass++) {
        problem->links->level = answer->goal == GOAL_LEVEL ? x : problem->highest;
        TRY(serial_pass(problem, search, order, answer->goal == GOAL_SCALE ? exp(-x) : 1,
                        &schedule));
        if (schedule.bursts.count)
            TRY(answer_offer(problem, answer, &schedule,
                             answer->goal == GOAL_LEVEL ? problem->natural : 0, 0));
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
    Job job;
    double bits;
} Outflow;

static double outflow_surplus(void *context, double level) {
    const Outflow *outflow = context;
    Links *links = outflow->problem->links;
    double slot_s = links->slots.length_s, bits = 0;
    links->level = level;
    for (int block = (int)(outflow->job.release_s / slot_s) / BLOCK;
         block < links->block_count && block * BLOCK * slot_s < outflow->job.deadline_s; block++) {
        double best_bps[BLOCK] = {0}, rate_bps[BLOCK];
        for (int to = 0; to < links->node_count; to++) {
            links_rates(links, outflow->job.from, to, block, rate_bps);
            for (int i = 0; i < BLOCK; i++)
                best_bps[i] = greater(best_bps[i], rate_bps[i]);
        }
        for (int i = 0, slot = block * BLOCK; i < BLOCK; i++, slot++)
            bits += best_bps[i] * greater(0, lesser(outflow->job.deadline_s, (slot + 1) * slot_s) -
                                                 greater(outflow->job.release_s, slot * slot_s));
    }
    return log(bits / outflow->bits) + 1e-9;
}

bool source_bound(const Problem *problem, Answer *answer) {
    const Links *links = problem->links;
    double entries = 0;
    for (int j = 0; j < problem->jobs.count && entries < MOST_SOURCE_ENTRIES &&
                    (j == 0 || !control_expired(problem->control));
         j++) {
        Outflow outflow = {problem, problem->jobs.at[j], 0};
        bool first = true;
        for (const Job *job = problem->jobs.at; job <= &LAST(problem->jobs); job++) {
            if (job->from != outflow.job.from)
                continue;
            first &= job >= &problem->jobs.at[j];
            outflow.bits += job->bits - job->ahead_bits;
            outflow.job.release_s = lesser(outflow.job.release_s, job->release_s);
            outflow.job.deadline_s = greater(outflow.job.deadline_s, job->deadline_s);
        }
        if (!first)
            continue;
        entries += (double)links->node_count * links->slots.count;
        if (answer->goal == GOAL_LEVEL) {
            Bracket bracket = root_find(outflow_surplus, &outflow, problem->natural,
                                        problem->lowest, problem->highest, 1e-3);
            answer->bound =
                greater(answer->bound,
                        isinf(bracket.works) ? INFINITY : greater(bracket.fails, problem->lowest));
        } else {
            double surplus = outflow_surplus(&outflow, problem->highest);
            answer->bound = greater(answer->bound, answer->goal == GOAL_SCALE ? -surplus
                                                   : surplus < 0              ? INFINITY
                                                                 : outflow.job.release_s);
        }
    }
    return !links->failed;
}

bool piece_bound(const Problem *problem, Search *search, Answer *answer) {
    for (int j = 0;
         j < problem->jobs.count && isfinite(answer->bound) && !control_expired(problem->control);
         j++) {
        const Job *job = &problem->jobs.at[j];
        if (job->split == SPLIT_STREAM)
            continue;
        /* One search shows whether this piece can raise the bound at all. */
        double bits = job->bits / job->split, arrival_s;
        problem->links->level = answer->goal == GOAL_LEVEL ? answer->bound : problem->highest;
        TRY(search_earliest(search, job,
                            answer->goal == GOAL_SCALE ? bits * exp(-answer->bound) : bits,
                            &arrival_s));
        if (answer->goal == GOAL_TIME)
            answer->bound = greater(answer->bound, arrival_s);
        if (answer->goal == GOAL_TIME || isfinite(arrival_s))
            continue;
        SCRATCH(scratch, problem->error);
        Answer alone = answer_start(&scratch, answer->goal);
        TRY(exact_solve(problem, search, j, bits, &alone));
        answer->bound = greater(answer->bound, alone.bound);
    }
    return true;
}
