/* Planning with --access shared. */
#ifndef SKF_PLANNER_SHARED_H
#define SKF_PLANNER_SHARED_H

#include "planner/planning.h"
#include "solve/shared/shared_answer.h"

/* Sets what shared access implies, and refuses the options that it cannot go with. */
bool suit_access(const Request *request, PlanOptions *options, Error *error);

/* Solves the problem and publishes the plan, or says in it why there is none. */
bool plan_shared(Planning *planning);

/* Pieces that are ready for a plan, in its pool. The value is in the objective's terms. */
typedef struct Outcome {
    Delivery *deliveries; /* by transfer */
    double value, bound;  /* the value is INFINITY if there is no plan */
} Outcome;

/* The best plan that is found at the links' present margin. */
bool find_shared_outcome(Planning *planning, Outcome *outcome);

/* Raises the link margin until simulation shows the confidence. */
bool meet_shared_confidence(Planning *planning, Outcome *outcome);

/* Each makes an outcome, without a bound, of an answer to the problem or to a part of it. */
bool outcome_of_exclusive(const Planning *planning, const Problem *problem, const Answer *answer,
                          Outcome *outcome);
bool outcome_of_shared(Plan *plan, const Problem *problem, const SharedAnswer *answer,
                       Outcome *outcome);

/* Adds the pieces of another part of the problem. */
bool outcome_merge(const Planning *planning, Outcome *outcome, Outcome *part);

/* Replaces the plan's status, figures and deliveries. */
bool publish_outcome(Planning *planning, const Outcome *outcome);

#endif
