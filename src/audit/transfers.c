/* What reaches a sink, and when. A node forwards no more than it has by then. */
#include "audit/account.h"

#include <string.h>

#include "check/rules.h"

#define TIME_TOLERANCE 1e-8 /* of the horizon */

/* One hop of a piece. */
typedef struct Stage {
    double moved_mbit, last_s;
} Stage;

static const Transfer *transfer_of(const Scenario *scenario, const Delivery *delivery) {
    return &scenario->transfers.at[scenario_find_transfer(scenario, delivery->id)];
}

/* A plan for volume scales every size. */
static double whole_mbit(const Plan *plan, const Transfer *transfer, const Delivery *delivery) {
    return plan->options.objective == OBJECTIVE_VOLUME ? delivery_mbit(delivery)
                                                       : transfer->size_mbit;
}

static void carry(const Scenario *scenario, const Plan *plan, const Moment *moment, Stage *stages) {
    const Airing *airing = &plan->airings.at[moment->airing];
    const Delivery *delivery = &plan->deliveries.at[airing->delivery];
    const Transfer *transfer = transfer_of(scenario, delivery);
    const Piece *piece = airing_piece(plan, airing);
    Stage *stage = &stages[airing->hop_number];
    int h = airing->hop;
    const char *holder = h ? piece->hops.at[h - 1].to : piece->held_by;
    if (strcmp(airing->window.from, holder ? holder : site_id(scenario, transfer->from)) != 0)
        return;
    double held_mbit =
        h ? stage[-1].moved_mbit + (h == 1 ? piece->sent_mbit : 0) : hop_mbit(piece, 0);
    double start_s = greater(moment->start_s, transfer->release_s),
           mbps = moment->rate_bps / BITS_PER_MBIT;
    if (transfer->produced && !h) {
        double share = (moment->end_s - transfer->produced_from_s) / production_s(transfer);
        held_mbit =
            lesser(held_mbit, (share + SIZE_TOLERANCE) * whole_mbit(plan, transfer, delivery) -
                                  piece->offset_mbit);
    }
    double mbit = lesser(held_mbit - stage->moved_mbit, mbps * (moment->end_s - start_s));
    if (!(mbit > 0))
        return;
    if (stage->moved_mbit < hop_mbit(piece, h) * (1 - 2 * BITS_TOLERANCE))
        stage->last_s = greater(start_s + mbit / mbps, h ? stage[-1].last_s : 0);
    stage->moved_mbit += mbit;
}

/* When the last of what a sink held at a replan had reached it. */
static double held_since_s(const Scenario *scenario, const History *history,
                           const Transfer *transfer) {
    double since_s = NAN;
    for (int i = 0; i < history->windows.count; i++) {
        const Flown *flown = &history->windows.at[i];
        if (strcmp(flown->transfer, transfer->id) == 0 &&
            transfer_ends_at(scenario, transfer, flown->to))
            since_s = fmax(since_s, flown->end_s);
    }
    return since_s;
}

/* `stages` starts at the delivery's first hop. Returns where the next one's start. */
static const Stage *add_up(const Scenario *scenario, const Plan *plan, const Delivery *delivery,
                           const Stage *stages, TransferAccount *account) {
    const Transfer *transfer = transfer_of(scenario, delivery);
    double size_mbit = whole_mbit(plan, transfer, delivery);
    account->due_mbit = size_mbit - delivery->left_out_mbit;
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        int hops = piece->hops.count;
        const char *end = hops ? LAST(piece->hops).to : piece->held_by;
        stages += hops;
        if (!end || !transfer_ends_at(scenario, transfer, end))
            continue;
        double mbit =
            hops ? stages[-1].moved_mbit + (hops == 1 ? piece->sent_mbit : 0) : piece->size_mbit;
        double arrival_s =
            hops ? stages[-1].last_s : held_since_s(scenario, &plan->history, transfer);
        bool whole = mbit >= piece->size_mbit * (1 - 2 * BITS_TOLERANCE);
        double born_s = transfer->produced ? produced_at_s(transfer, piece->offset_mbit / size_mbit)
                                           : transfer->release_s;
        account->delivered_mbit += whole ? piece->size_mbit : mbit;
        account->arrival_s = fmax(account->arrival_s, arrival_s);
        if (whole && (hops || !transfer->produced))
            account->age_s = fmax(account->age_s, arrival_s - born_s);
    }
    account->delivered_mbit = lesser(account->delivered_mbit, size_mbit);
    return stages;
}

static int compare_starts(const void *left, const void *right) {
    const Moment *a = left, *b = right;
    return a->start_s != b->start_s ? ORDER(a->start_s, b->start_s) : ORDER(a->airing, b->airing);
}

bool audit_transfers(const Audit *audit, const Plan *plan, const Trace *trace, Account *account) {
    SCRATCH(scratch, audit->pool->error);
    const Scenario *scenario = audit->scenario;
    Moment *moments = pool_copy(&scratch, trace->moments.at, trace->moments.count, sizeof *moments);
    Stage *stages;
    TRY(moments && ALLOC(&scratch, stages, plan->hop_count) &&
        ALLOC(audit->pool, account->transfers, scenario->transfers.count));
    sort_items(moments, trace->moments.count, sizeof *moments, compare_starts);
    for (int i = 0; i < trace->moments.count; i++)
        carry(scenario, plan, &moments[i], stages);
    for (int t = 0; t < scenario->transfers.count; t++)
        account->transfers[t] = (TransferAccount){scenario->transfers.at[t].size_mbit, 0, NAN, NAN};
    const Stage *next = stages;
    for (const Delivery *delivery = plan->deliveries.at;
         delivery < plan->deliveries.at + plan->deliveries.count; delivery++)
        next = add_up(scenario, plan, delivery, next,
                      &account->transfers[scenario_find_transfer(scenario, delivery->id)]);
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        TransferAccount *got = &account->transfers[t];
        double slack_s = TIME_TOLERANCE * scenario->horizon_s;
        bool whole =
            got->delivered_mbit >= got->due_mbit - 2 * SIZE_TOLERANCE * transfer->size_mbit;
        got->arrival_s = whole ? got->arrival_s : NAN;
        got->missed = !whole || got->arrival_s > transfer->deadline_s + slack_s ||
                      got->age_s > transfer->max_age_s + slack_s;
    }
    return true;
}
