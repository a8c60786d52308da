/* Where there is no plan: which limit, cap or minimum power is in the way, and how many dB would
 * do. The figures come from plans for one sender at a time, which hold with shared air too. */
#include "core/units.h"
#include "planner/planning.h"
#include "solve/exclusive/parts.h"
#include "solve/partial/feasibility.h"

#define MOST_RAISE_DB 80.0
#define RAISE_TOLERANCE_DB 0.2
#define AT_MINIMUM (0.02 * NATS_PER_DB)

/* The end of a link that may send less, in the longest window of the data that sets the level. */
typedef struct TightestEnd {
    End end;
    int first_slot, last_slot;
} TightestEnd;

static bool find_tightest_end(const Problem *problem, const Answer *answer, TightestEnd *tightest) {
    const Schedule *schedule = &answer->schedule;
    const ScheduledWindow *longest = schedule->windows.at;
    double longest_s = 0;
    for (const ScheduledWindow *window = schedule->windows.at; window <= &LAST(schedule->windows);
         window++) {
        bool limits = !answer->limiting.count ||
                      ints_contain(&answer->limiting, schedule->pieces.at[window->piece].demand);
        if (limits && window->end_s - window->start_s > longest_s) {
            longest = window;
            longest_s = window->end_s - window->start_s;
        }
    }
    const int *ends = &schedule->stops.at[window_stop(schedule, longest)];
    const Links *links = problem->links;
    int slot = span_slot(links->slots, (Span){longest->start_s, longest->end_s});
    Setting settings[BLOCK];
    TRY(links_settings(links,
                       (BlockKey){ends[0], ends[1], slot / BLOCK,
                                  schedule->channels.at[window_stop(schedule, longest)]},
                       answer->value, settings));
    int channel = settings[slot % BLOCK].channel;
    End sender = {ends[0], channel, ends[1]}, receiver = {ends[1], channel, ends[0]};
    double sender_level, receiver_level = -INFINITY;
    TRY(links_least_level(links, sender, slot, 1, &sender_level));
    if (problem->scenario->radio.acknowledged && protected_count(problem->scenario))
        TRY(links_least_level(links, receiver, slot, 1, &receiver_level));
    *tightest = (TightestEnd){receiver_level > sender_level ? receiver : sender,
                              span_slot(links->slots, (Span){longest->start_s, longest->start_s}),
                              span_slot(links->slots, (Span){longest->end_s, longest->end_s})};
    return true;
}

static const Site *nearest_to_limit(const Links *links, TightestEnd tightest) {
    const Scenario *scenario = links->scenario;
    int slot = (tightest.first_slot + tightest.last_slot) / 2;
    const Site *nearest = protected_site(scenario, 0);
    double most_db = -INFINITY;
    Stretch sender;
    stretch_of_block(scenario, tightest.end.node, links->slots, slot / BLOCK, &sender);
    for (int j = 0; j < protected_count(scenario); j++) {
        const Site *tower = protected_site(scenario, j);
        Channel channel;
        channel_exposure(scenario, &sender, tightest.end.peer, tower->index, false, &channel);
        double gain_db = channel.gain_db[slot % BLOCK] + protection_db(tower, tightest.end.channel);
        if (gain_db > most_db)
            nearest = tower;
        most_db = greater(most_db, gain_db);
    }
    return nearest;
}

/* A node whose lowest power is only just allowed in some slot of its windows; or NULL. */
static bool find_node_at_minimum(const Problem *problem, const Answer *answer, const Site **found) {
    const Schedule *schedule = &answer->schedule;
    Slots slots = problem->links->slots;
    *found = NULL;
    for (const ScheduledWindow *window = schedule->windows.at; window <= &LAST(schedule->windows);
         window++) {
        const int *ends = &schedule->stops.at[window_stop(schedule, window)];
        for (int e = 0; e <= problem->scenario->radio.acknowledged && window->channel >= 0; e++) {
            const Site *node = &problem->scenario->sites.at[ends[e]];
            for (int slot = (int)(window->start_s / slots.length_s);
                 node->min_power_mw > 0 && slot < slots.count &&
                 slot * slots.length_s < window->end_s;
                 slot++) {
                double level_log_mw;
                TRY(links_least_level(problem->links, (End){ends[e], window->channel, ends[1 - e]},
                                      slot, node->min_power_mw, &level_log_mw));
                if (fabs(level_log_mw - answer->value) < AT_MINIMUM)
                    *found = node;
            }
        }
    }
    return true;
}

static double rounded_up_db(double db) {
    return ceil(100 * db + 0.5) / 100; /* and a little more, which trimming may take */
}

static bool describe_limit(const Planning *planning, const Problem *unlimited, const Answer *answer,
                           Text *reason) {
    TightestEnd tightest;
    const Site *at_minimum;
    TRY(find_tightest_end(unlimited, answer, &tightest) &&
        find_node_at_minimum(unlimited, answer, &at_minimum));
    const Site *tower = nearest_to_limit(unlimited->links, tightest);
    double limit_dbm = planning_limit_dbm(planning);
    double own_mw = from_db(limit_dbm - tower->limit_weight_db);
    text_add(reason, "; the limit that binds is that of \"%s\", %.6g %s", tower->id,
             licence_figure(tower, own_mw), LIMIT_UNITS[tower->licence.kind]);
    if (at_minimum)
        text_add(reason, ", as \"%s\" cannot send below its min_power_dbm of %g", at_minimum->id,
                 to_db(at_minimum->min_power_mw));
    text_add(reason, "; %.2f dB more on every limit would do",
             rounded_up_db(level_to_dbm(answer->value) - limit_dbm));
    return true;
}

/* More power on every link is a margin below 0. */
typedef struct Raising {
    Pool *pool;
    Problem problem;
    double margin_db;
} Raising;

static bool try_raise(void *context, double raise_db, double *surplus) {
    Raising *raising = context;
    Feasibility result;
    TRY(raising->problem.links = links_with_margin(raising->pool, raising->problem.links,
                                                   raising->margin_db - raise_db));
    TRY(test_feasibility(&raising->problem, &result));
    *surplus = result == WORKS ? INFINITY : -INFINITY;
    return true;
}

static bool describe_caps(Pool *pool, const Planning *planning, const Problem *problem,
                          Text *reason) {
    Raising raising = {pool, *problem, problem->links->margin_db};
    Answer answer = answer_start(pool, OBJECTIVE_TIME);
    Bracket bracket;
    TightestEnd tightest;
    double surplus;
    TRY(root_bisect(try_raise, &raising, (Interval){0, MOST_RAISE_DB}, RAISE_TOLERANCE_DB,
                    &bracket));
    if (isinf(bracket.works) || bracket.works == 0)
        return true;
    TRY(try_raise(&raising, bracket.works, &surplus) &&
        solve_in_parts(pool, &raising.problem, METHOD_AUTO, &answer));
    if (isinf(answer.value))
        return true;
    answer.value = problem->levels.highest;
    TRY(find_tightest_end(&raising.problem, &answer, &tightest));
    const Site *node = &problem->scenario->sites.at[tightest.end.node];
    if (isinf(node->max_power_mw))
        node = &problem->scenario->sites.at[tightest.end.peer];
    if (node->eirp_binds)
        text_add(reason, "; the cap that binds is the max_eirp_dbm of \"%s\", %g", node->id,
                 node->max_eirp_dbm);
    else if (isfinite(node->max_power_mw))
        text_add(reason, "; the cap that binds is the max_power_dbm of \"%s\", %g", node->id,
                 to_db(node->max_power_mw));
    text_add(reason, "; %.2f dB more on every cap%s would do", rounded_up_db(bracket.works),
             isnan(planning_limit_dbm(planning)) ? "" : " and limit");
    return true;
}

bool describe_radio_cause(const Planning *planning, Text *reason) {
    SCRATCH(scratch, planning->pool->error);
    Problem problem = planning->asked;
    problem.links = planning->problem.links;
    problem.shares_air = problem.direct_only = false;
    if (planning->plan->options.objective == OBJECTIVE_VOLUME || control_expired(problem.control))
        return true;
    if (!isnan(planning_limit_dbm(planning))) {
        Problem unlimited = problem;
        Answer answer = answer_start(&scratch, OBJECTIVE_INTERFERENCE);
        unlimited.levels.highest = problem_top_log_mw(&unlimited);
        TRY(solve_in_parts(&scratch, &unlimited, METHOD_AUTO, &answer));
        if (isfinite(answer.value))
            return answer.value <= problem.levels.highest ||
                   describe_limit(planning, &unlimited, &answer, reason);
    }
    return describe_caps(&scratch, planning, &problem, reason);
}
