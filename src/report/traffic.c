#include "report/traffic.h"

#include "core/units.h"

enum { MOST_LISTED = 5 };

void write_left_out(const Plan *plan, Text *text) {
    double mbit = 0;
    int count = 0;
    for (int t = 0; t < plan->deliveries.count; t++)
        mbit += delivery_mbit(&plan->deliveries.at[t]);
    text_add(text, "Not everything fits, so the plan delivers %.6g of %.6g Mbit.\nIt leaves out",
             mbit, mbit + plan_left_out_mbit(plan));
    for (int t = 0; t < plan->deliveries.count; t++) {
        const Delivery *delivery = &plan->deliveries.at[t];
        if (delivery->left_out_mbit == 0 || count++ >= MOST_LISTED)
            continue;
        text_put(text, count > 1 ? ", " : " ");
        if (delivery->pieces.count)
            text_add(text, "%.6g Mbit of \"%s\"", delivery->left_out_mbit, delivery->id);
        else
            text_add(text, "all of \"%s\"", delivery->id);
    }
    if (count > MOST_LISTED)
        text_add(text, ", and data of %d more", count - MOST_LISTED);
    text_put(text, mbit > 0 ? ". The figures below are for the data that it carries.\n" : ".\n");
}

/* NaN if no piece is left to send. */
static double oldest_s(const Transfer *transfer, const Delivery *delivery) {
    double total_mbit = delivery_mbit(delivery) + delivery->left_out_mbit, age_s = NAN;
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        if (piece->hops.count && LAST(piece->hops).windows.count)
            age_s = fmax(age_s, LAST(LAST(piece->hops).windows).end_s -
                                    produced_at_s(transfer, piece->offset_mbit / total_mbit));
    }
    return age_s;
}

void write_ages(const Scenario *scenario, const Plan *plan, Text *text) {
    for (int t = 0, listed = 0; t < plan->deliveries.count && listed < MOST_LISTED; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        if (!transfer->produced || isinf(transfer->max_age_s))
            continue;
        double age_s = oldest_s(transfer, &plan->deliveries.at[t]);
        if (isnan(age_s))
            continue;
        text_add(text,
                 "The data of \"%s\" is at most %.4g s old on arrival, for a limit of %g s.\n",
                 transfer->id, age_s, transfer->max_age_s);
        listed++;
    }
}
