/* A plan as data. It names nodes by id, so it stands without its scenario. */
#ifndef SKF_PLAN_PLAN_H
#define SKF_PLAN_PLAN_H

#include "core/options.h"

/* A plan this near its bound is optimal. */
#define OPTIMAL_DB 0.01
#define OPTIMAL_SHARE 1e-4 /* of a time, a volume or an energy */

typedef struct Window {
    double start_s, end_s;
} Window;

/* Holds until the next. The first also holds before its time. */
typedef struct Step {
    double start_s, value;
} Step;
typedef VEC(Step) Steps;

/* A file gives the time of such a step to 15 digits, so it counts as the edge itself. */
static inline bool is_on_slot_edge(double time_s, double slot_s) {
    double edge_s = round(time_s / slot_s) * slot_s;
    return fabs(time_s - edge_s) <= STEP_EDGE * edge_s;
}

#define SILENT_DBM (-INFINITY)

typedef struct Hop {
    const char *from, *to;
    double interference_dbm; /* its own level; NaN where the plan's holds */
    VEC(Window) windows;
    double
        guard_paid_s;   /* of a window that starts at the replan: its link was on the air already */
    Steps powers;       /* scheduled, in dBm; without them, the power follows from the scenario */
    Steps modes;        /* rows of the scenario's rate table */
    Steps ack_powers;   /* the receiver's, in dBm */
    double channel_ghz; /* 0 unless the scenario names channels */
} Hop;

typedef struct Piece {
    double size_mbit;
    /* After a replan: who holds the piece (NULL: the source), and how much of it the first hop's
     * receiver has already. A piece that its sink holds has no hops. */
    const char *held_by;
    double sent_mbit;
    VEC(Hop) hops;
    double skipped_mbit; /* of produced data, left out between the previous piece and this one */
    double offset_mbit;  /* how much of the transfer lies before it; plan_index sets this */
    int first_stop;      /* while it is planned: its place in the schedule that it comes from */
} Piece;

typedef struct Delivery {
    const char *id;
    VEC(Piece) pieces;
    double left_out_mbit;
} Delivery;

/* A window that was flown before a replan. */
typedef struct Flown {
    const char *transfer, *from, *to;
    double start_s, end_s, moved_mbit;
    bool abandoned; /* what it moved is of no use to the new plan */
} Flown;

typedef struct LateNode {
    const char *id;
    double start_s; /* the scenario's */
    double late_s;
} LateNode;
typedef VEC(LateNode) LateNodes;
typedef VEC(const char *) Ids;

typedef struct History {
    double at_s; /* NaN for a first plan */
    Ids lost;
    LateNodes late;
    VEC(Flown) windows;
    double interference_dbm;
    /* What the last replan changed. */
    double previous_dbm;
    Ids moved, rescheduled; /* transfers, and the nodes that need a new schedule */
} History;

/* A window with its place in the plan. */
typedef struct Airing {
    skf_window window;
    int delivery, hop;
    int hop_number; /* counted over the whole plan */
} Airing;

/* Changes to the transfers in `limited_by`, each of which would give a plan by itself. */
typedef struct Remedy {
    double size_mbit; /* in all, with each size scaled alike */
    double deadline_s, max_age_s;
} Remedy;

/* Figures that a plan does not have are NaN. */
struct skf_plan {
    Pool pool;
    skf_status status;
    bool is_draft; /* it came from elsewhere, and only an evaluation can use it */
    const char *reason;
    Ids limited_by; /* transfers that set the peak, or that make a plan impossible */
    PlanOptions options;
    bool whole_slots; /* its powers keep the limit throughout each slot, and not only at the middle
                       */
    int preset_revision; /* of the radio's preset; 0 without one, and in a plan of release 1.1 */
    bool one_gamma; /* its capacity model, one of the paper's, counts a data link's map error */
    double interference_dbm, lower_bound_dbm;
    double headroom_db; /* the strictest limit, less the interference */
    double direct_dbm;  /* without relays; infinite if that cannot work */
    double delayed_dbm; /* what the transfers in `limited_by` need alone, with twice the time */
    double objective_value, objective_bound;
    double confidence_margin_db, confidence_cost_db; /* the margin is on top of the option's */
    double largest_size_mbit, earliest_deadline_s;   /* what would work instead */
    Remedy remedy;
    double solve_s;
    Doubles iterations_dbm; /* of the paper's method; infinite where one found no level */
    VEC(Delivery) deliveries;
    History history;
    VEC(Airing) airings; /* every window in order of time */
    int hop_count;
};
typedef struct skf_plan Plan;

extern const char *const STATUS_NAMES[];

/* An empty plan with the status "unknown". */
Plan *plan_new(Error *error);
void plan_free(void *plan);

static inline bool plan_exists(const Plan *plan) {
    return plan->status == SKF_OPTIMAL || plan->status == SKF_FEASIBLE ||
           plan->status == SKF_PARTIAL;
}

/* May its windows overlap? */
static inline bool plan_is_shared(const Plan *plan) {
    return plan->options.access == ACCESS_SHARED;
}

static inline bool plan_is_replan(const Plan *plan) {
    return !isnan(plan->history.at_s);
}

/* Does the plan's bound come near enough to its value to prove it optimal? */
bool plan_is_proven(const Plan *plan);

/* The status, except that a claim to be optimal counts only with such a bound. */
skf_status plan_backed_status(const Plan *plan);

/* How much weaker than its map every data link is taken to be. */
double plan_margin_db(const Plan *plan);

bool plan_has_lost(const Plan *plan, const char *id);
bool plan_is_limited_by(const Plan *plan, const char *transfer_id);

/* Fills `airings` and the pieces' offsets, once the deliveries are complete. */
bool plan_index(Plan *plan);

const Piece *airing_piece(const Plan *plan, const Airing *airing);

const Hop *airing_hop(const Plan *plan, const Airing *airing);

/* When data can first move in a window, under the radio's guard time. */
double airing_ready_s(const Plan *plan, const Airing *airing, double guard_s);

/* For how long a link has been on the air, without a break, at the time of the replan. */
double history_on_air_s(const History *history, const char *from, const char *to);

/* The interference that a hop keeps to. */
double hop_limit_dbm(const Plan *plan, const Hop *hop);

/* Adds a step, unless the last one has this value already. */
bool steps_add(Pool *pool, Steps *steps, double start_s, double value);

/* What a hop has to carry. */
double hop_mbit(const Piece *piece, int hop);
double delivery_mbit(const Delivery *delivery);
double plan_left_out_mbit(const Plan *plan);

/* Are these `split` equal pieces, or those of them that are not left out? Where a node was lost,
 * the sink may hold part of one, and the rest then travels as a smaller piece. */
bool delivery_is_split(const Plan *plan, const Delivery *delivery, int split);

/* When the last piece arrives; NaN if nothing is left to send. */
double delivery_arrival_s(const Delivery *delivery);

/* Follows the data that `delivery` starts from back through the history to `source`. Returns in
 * `missing_mbit` how much no flown window accounts for, and sets used[i] for each window that does.
 */
bool history_trace(const History *history, const Delivery *delivery, const char *source, bool *used,
                   double *missing_mbit, Error *error);

bool ids_contain(const Ids *ids, const char *id);

/* Unless it is there. */
bool ids_add(Pool *pool, Ids *ids, const char *id);

#endif
