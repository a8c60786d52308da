/* The state of one planning call, and its stages in the order in which they run. */
#ifndef SKF_PLANNER_PLANNING_H
#define SKF_PLANNER_PLANNING_H

#include "planner/request.h"
#include "scenario/licence.h"
#include "solve/problem/timetable.h"
#include "solve/schedule/answer.h"

typedef struct Planning {
    const Request *request;
    Pool *pool;
    Plan *plan;      /* borrows from the scenario and the request; the caller gets a copy */
    Problem asked;   /* every demand */
    Problem problem; /* the same, cut into parts or narrowed to what fits */
    Answer answer;   /* the best for one sender at a time, from which every solver starts */
    Timetable timetable;
    double plain_value, plain_bound; /* of the timetable before any margin for confidence */
    bool is_impossible;              /* it is proven that not everything fits */
    Timetable old_plan; /* what is left of it in a replan; verify says whether that still holds */
    VEC(TimedPiece) arrived; /* before a replan; these have no hops */
} Planning;

/* The strictest limit of any protected node, or NaN. */
static inline double planning_limit_dbm(const Planning *planning) {
    return licence_strictest_dbm(planning->problem.scenario, planning->plan->options.limit_dbm);
}

/* Has --partial left data out of the problem? */
static inline bool problem_is_narrowed(const Planning *planning) {
    return problem_bits(&planning->problem) < problem_bits(&planning->asked) * (1 - 1e-9);
}

/* Sets the demands from where the previous plan has put the data, and offers what is left of that
 * plan. Fills in the new plan's history. */
bool replan_start(Planning *planning);

/* Turns off the radios that the plan's history has lost, and keeps open the links on the air. */
bool resume_links(Planning *planning);

/* On a grid of windows, a stream's piece that is under way goes on whole. The bound must hold for
 * plans that divide it too, so it is found again. */
bool replan_bound(Planning *planning);

/* Sets the demands from the request's draft, and the answer to its least level. Leaves the answer
 * empty, with a reason in the plan, if no level is enough. */
bool evaluate_draft(Planning *planning);

/* Runs the solver that the options ask for, from the answer that there is. With --partial, it
 * narrows the problem if not everything fits. */
bool find_timetable(Planning *planning);

/* The same, without a new search for one sender at a time. */
bool finish_timetable(Planning *planning);

/* Narrows the problem to the most data that fits, which may be none, and gives the answer to that.
 */
bool choose_what_fits(Planning *planning);

/* Improves on the answer by letting many nodes send at once. */
bool share_the_air(Planning *planning, bool has_time);

/* The best of the confident timetable, the old plan of a replan, and the plans of narrower
 * problems. */
bool find_best_timetable(Planning *planning);

/* Says why there is no plan and, unless the request is brief, what would work instead. That search
 * may turn up a plan after all, which is then the answer. */
bool explain_failure(Planning *planning);

/* Adds which limit, cap or minimum power is in the way, and how many dB more would do. */
bool describe_radio_cause(const Planning *planning, Text *reason);

/* As find_timetable, and then with the confidence that the options ask for. Gives up early if no
 * confidence could beat `to_beat`, which may be NULL. */
bool find_confident_timetable(Planning *planning, const Timetable *to_beat);

/* Does simulation show that an earlier plan lacks the confidence in this scenario? */
bool confidence_is_refuted(Planning *planning, const Plan *plan, bool *refuted);

/* Derives the links for this margin on top of the option's, and notes it in the plan. */
bool set_confidence_margin(Planning *planning, double margin_db);

/* Does `a` carry more or, failing that, have a value that is lower by more than `margin`? */
bool timetable_beats(const Planning *planning, const Timetable *a, const Timetable *b,
                     double margin);

/* Replaces the plan's status, figures and deliveries with the timetable's. */
bool publish(const Planning *planning, const Timetable *timetable);

/* Publishes the timetable, and asks whether that plan passes verify. */
bool timetable_holds(const Planning *planning, const Timetable *timetable, bool *holds);

/* Sets the published plan's `direct_dbm` and `delayed_dbm`. */
bool compare_plan(const Planning *planning);

/* Publishes the timetable, and sets its value to the energy that it radiates. */
bool measure_energy(const Planning *planning, Timetable *timetable);

/* Fills in what a published replan has changed, and warns if its level rose. */
bool list_changes(const Planning *planning);

/* If the published plan leaves data out, its value becomes the Mbit that it carries, with a bound.
 */
bool state_carried(const Planning *planning);

#endif
