/* The state of one planning call, shared by its stages. */
#ifndef SKF_PLANNER_PLANNING_H
#define SKF_PLANNER_PLANNING_H

#include "planner/planner.h"
#include "solve/schedule/answer.h"

/* Data that reached its sink before a replan. */
typedef struct Arrived {
    int transfer, sink;
    double size_mbit, offset_mbit;
} Arrived;

typedef struct Planning {
    const Request *request;
    Pool *pool;
    Plan *plan;
    Problem problem;
    Answer answer;
    VEC(Arrived) arrived;
} Planning;

/* Replaces the plan's status, figures and deliveries with the answer. */
bool publish(Planning *planning);

/* The deliveries alone. Fills `hop_of`, which starts as NULLs, with the hop that leaves each stop.
 * A window of no length is left out. */
bool publish_deliveries(const Planning *planning, const Schedule *schedule, Hop **hop_of);

/* For deliveries that are in place: adds what had arrived, the figures and the status. */
bool publish_figures(Planning *planning, const Answer *answer);

/* Gives --minimise its default, once the method and the objective are known. */
bool choose_minimise(const Request *request, PlanOptions *options, Error *error);

/* With --minimise all, lowers the transfers of the answer that do not set its peak. */
bool quieten_if_asked(Planning *planning);

/* Fills `limited_by`, once the plan has its deliveries. */
bool publish_limiting(const Problem *problem, const Answer *answer, Plan *plan);

/* How much of its transfer is produced before the demand's data. */
double demand_offset_mbit(const Scenario *scenario, const Demand *demand);

/* Sorts the pieces of a produced transfer by their offsets, and marks the gaps between them. */
void order_pieces(const Transfer *transfer, Delivery *delivery);

/* Sets the demands from where the previous plan has put the data, and offers what is left of that
 * plan. Fills in the new plan's history. */
bool replan_start(Planning *planning);

/* On a grid of windows, a stream's piece that is under way goes on whole. The bound must hold for
 * plans that divide it too, so it is found again. */
bool replan_bound(Planning *planning);

/* Marks the flown windows that the published plan makes no use of. */
bool replan_finish(Planning *planning);

/* With --confidence, shortens the time limit of the first solve. Returns the limit to put back. */
double leave_time_for_confidence(const Planning *planning);

/* The options of the request's draft, under the caller's. */
bool evaluate_options(const Request *request, PlanOptions *options, Error *error);

/* Sets the demands from the request's draft, and the answer to its least level. Leaves the answer
 * empty, with a reason in the plan, if no level is enough. */
bool evaluate_draft(Planning *planning);

/* Raises the link margin until simulation shows the confidence. Leaves the answer empty, with a
 * reason in the plan, if no margin that has a plan does. */
bool meet_confidence(Planning *planning);

/* Refuses the options that --partial cannot go with. */
bool check_partial(const PlanOptions *options, Error *error);

/* Narrows the problem to the most data that fits, which may be none, and solves that. */
bool plan_partially(Planning *planning);

/* Sets what a delivery lacks of its transfer. */
void count_left_out(const Transfer *transfer, Delivery *delivery);

/* Sets the plan's `delayed_dbm`, once it has `limited_by`. */
bool try_delay(Planning *planning);

/* Says why there is no plan and, unless the request is brief, what would work instead. That search
 * may turn up a plan after all, which is then the answer. */
bool explain_failure(Planning *planning);

#endif
