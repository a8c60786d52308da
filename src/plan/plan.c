#include "plan/plan.h"

#include <stdlib.h>
#include <string.h>

#include "core/units.h"

const char *const STATUS_NAMES[] = {"optimal", "feasible", "infeasible",
                                    "unknown", "partial",  NULL};

Plan *plan_new(Error *error) {
    Plan *plan = malloc(sizeof *plan);
    if (!plan) {
        (void)NO_MEMORY(error);
        return NULL;
    }
    *plan = (Plan){.pool.error = error,
                   .status = SKF_UNKNOWN,
                   .options = options_unset().plan,
                   .interference_dbm = NAN,
                   .lower_bound_dbm = NAN,
                   .headroom_db = NAN,
                   .direct_dbm = NAN,
                   .delayed_dbm = NAN,
                   .objective_value = NAN,
                   .objective_bound = NAN,
                   .confidence_margin_db = NAN,
                   .confidence_cost_db = NAN,
                   .largest_size_mbit = NAN,
                   .earliest_deadline_s = NAN,
                   .remedy = {NAN, NAN, NAN},
                   .solve_s = NAN,
                   .history = {.at_s = NAN, .interference_dbm = NAN, .previous_dbm = NAN}};
    return plan;
}

void plan_free(void *plan) {
    if (plan)
        pool_clear(&((Plan *)plan)->pool);
    free(plan);
}

bool plan_is_proven(const Plan *plan) {
    if (!plan->hop_count)
        return true; /* nothing is left to send */
    if (plan->options.objective == OBJECTIVE_INTERFERENCE)
        return fabs(plan->interference_dbm - plan->lower_bound_dbm) <= OPTIMAL_DB;
    return fabs(plan->objective_value - plan->objective_bound) <=
           OPTIMAL_SHARE * plan->objective_value;
}

skf_status plan_backed_status(const Plan *plan) {
    return plan->status == SKF_OPTIMAL && !plan_is_proven(plan) ? SKF_FEASIBLE : plan->status;
}

double plan_margin_db(const Plan *plan) {
    return given_or(plan->options.margin_db, 0) + given_or(plan->confidence_margin_db, 0);
}

bool plan_is_limited_by(const Plan *plan, const char *transfer_id) {
    return ids_contain(&plan->limited_by, transfer_id);
}

bool ids_contain(const Ids *ids, const char *id) {
    for (int i = 0; i < ids->count; i++)
        if (strcmp(ids->at[i], id) == 0)
            return true;
    return false;
}

bool ids_add(Pool *pool, Ids *ids, const char *id) {
    return ids_contain(ids, id) || PUSH(pool, *ids, id);
}

bool plan_has_lost(const Plan *plan, const char *id) {
    return ids_contain(&plan->history.lost, id);
}

static int compare_airings(const void *left, const void *right) {
    const Airing *a = left, *b = right;
    int order = ORDER(a->window.start_s, b->window.start_s);
    return order ? order : ORDER(a->hop_number, b->hop_number);
}

static bool index_piece(Plan *plan, int delivery, int number) {
    const Piece *piece = &plan->deliveries.at[delivery].pieces.at[number];
    for (int h = 0; h < piece->hops.count; h++, plan->hop_count++) {
        const Hop *hop = &piece->hops.at[h];
        for (int w = 0; w < hop->windows.count; w++) {
            skf_window window = {plan->deliveries.at[delivery].id,
                                 hop->from,
                                 hop->to,
                                 (size_t)number,
                                 piece->size_mbit,
                                 hop->windows.at[w].start_s,
                                 hop->windows.at[w].end_s};
            TRY(PUSH(&plan->pool, plan->airings, (Airing){window, delivery, h, plan->hop_count}));
        }
    }
    return true;
}

static void set_offsets(Delivery *delivery) {
    double listed_mbit = 0;
    for (int p = 0; p < delivery->pieces.count; p++) {
        Piece *piece = &delivery->pieces.at[p];
        piece->offset_mbit = listed_mbit + piece->skipped_mbit;
        listed_mbit = piece->offset_mbit + piece->size_mbit;
    }
}

bool plan_index(Plan *plan) {
    for (int d = 0; d < plan->deliveries.count; d++)
        set_offsets(&plan->deliveries.at[d]);
    plan->airings.count = plan->hop_count = 0;
    for (int d = 0; d < plan->deliveries.count; d++)
        for (int p = 0; p < plan->deliveries.at[d].pieces.count; p++)
            TRY(index_piece(plan, d, p));
    SORT(plan->airings, compare_airings);
    return true;
}

const Piece *airing_piece(const Plan *plan, const Airing *airing) {
    return &plan->deliveries.at[airing->delivery].pieces.at[airing->window.piece];
}

const Hop *airing_hop(const Plan *plan, const Airing *airing) {
    return &airing_piece(plan, airing)->hops.at[airing->hop];
}

double airing_ready_s(const Plan *plan, const Airing *airing, double guard_s) {
    if (airing->window.start_s == plan->history.at_s)
        guard_s = greater(0, guard_s - airing_hop(plan, airing)->guard_paid_s);
    return airing->window.start_s + guard_s;
}

double history_on_air_s(const History *history, const char *from, const char *to) {
    double since_s = history->at_s;
    for (int i = history->windows.count - 1; i >= 0; i--) {
        const Flown *flown = &history->windows.at[i];
        if (flown->end_s >= since_s && strcmp(flown->from, from) == 0 && strcmp(flown->to, to) == 0)
            since_s = lesser(since_s, flown->start_s);
    }
    return history->at_s - since_s;
}

double hop_limit_dbm(const Plan *plan, const Hop *hop) {
    return given_or(hop->interference_dbm, plan->interference_dbm);
}

bool steps_add(Pool *pool, Steps *steps, double start_s, double value) {
    if (steps->count && LAST(*steps).value == value)
        return true;
    return PUSH(pool, *steps, (Step){start_s, value});
}

double hop_mbit(const Piece *piece, int hop) {
    return piece->size_mbit - (hop == 0 ? piece->sent_mbit : 0);
}

double delivery_mbit(const Delivery *delivery) {
    double total = 0;
    for (int p = 0; p < delivery->pieces.count; p++)
        total += delivery->pieces.at[p].size_mbit;
    return total;
}

double plan_left_out_mbit(const Plan *plan) {
    double total = 0;
    for (int d = 0; d < plan->deliveries.count; d++)
        total += plan->deliveries.at[d].left_out_mbit;
    return total;
}

bool delivery_is_split(const Plan *plan, const Delivery *delivery, int split) {
    double each_mbit = (delivery_mbit(delivery) + delivery->left_out_mbit) / split;
    double carried = split - delivery->left_out_mbit / each_mbit; /* in pieces */
    bool broken = plan->history.lost.count && delivery->pieces.count > carried + 1e-6;
    int moving = 0;
    for (int p = 0; p < delivery->pieces.count; p++) {
        double excess = delivery->pieces.at[p].size_mbit / each_mbit - 1;
        TRY((broken ? excess : fabs(excess)) < 1e-6);
        moving += delivery->pieces.at[p].hops.count > 0;
    }
    return broken ? moving <= split : fabs(delivery->pieces.count - carried) < 0.5;
}

double delivery_arrival_s(const Delivery *delivery) {
    double arrival_s = NAN;
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        if (piece->hops.count && LAST(piece->hops).windows.count)
            arrival_s = fmax(arrival_s, LAST(LAST(piece->hops).windows).end_s);
    }
    return arrival_s;
}

typedef struct Claim {
    const char *node;
    double mbit;
} Claim;
typedef VEC(Claim) Claims;

static double *claim_of(Pool *pool, Claims *claims, const char *node) {
    for (int i = 0; i < claims->count; i++)
        if (strcmp(claims->at[i].node, node) == 0)
            return &claims->at[i].mbit;
    return PUSH(pool, *claims, (Claim){node, 0}) ? &LAST(*claims).mbit : NULL;
}

static bool add_claim(Pool *pool, Claims *claims, const char *node, double mbit) {
    double *claim = claim_of(pool, claims, node);
    TRY(claim);
    *claim += mbit;
    return true;
}

bool history_trace(const History *history, const Delivery *delivery, const char *source, bool *used,
                   double *missing_mbit, Error *error) {
    SCRATCH(scratch, error);
    Claims claims = {0};
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        TRY(add_claim(&scratch, &claims, piece->held_by ? piece->held_by : source,
                      hop_mbit(piece, 0)));
        if (piece->hops.count)
            TRY(add_claim(&scratch, &claims, piece->hops.at[0].to, piece->sent_mbit));
    }
    for (int i = history->windows.count - 1; i >= 0; i--) {
        const Flown *flown = &history->windows.at[i];
        if (strcmp(flown->transfer, delivery->id) != 0 || strcmp(flown->to, source) == 0)
            continue;
        double *claim = claim_of(&scratch, &claims, flown->to);
        TRY(claim);
        double useful_mbit = lesser(*claim, flown->moved_mbit);
        *claim -= useful_mbit;
        used[i] = useful_mbit > 1e-6 * flown->moved_mbit;
        TRY(add_claim(&scratch, &claims, flown->from, useful_mbit));
    }
    *missing_mbit = 0;
    for (int i = 0; i < claims.count; i++)
        if (strcmp(claims.at[i].node, source) != 0)
            *missing_mbit += claims.at[i].mbit;
    return true;
}
