/* The verdict's sentences about single transfers. */
#include "report/wording.h"

#define WORTH_SAYING_DB 0.05
enum { MOST_LISTED = 5 };

void write_left_out(const Plan *plan, Verdict *verdict) {
    Text *text = &verdict->sentences;
    Fact *fact = &verdict->facts[FACT_LEFT_OUT];
    const char *names[MOST_LISTED];
    double mbit = 0;
    int count = 0;
    for (int t = 0; t < plan->deliveries.count; t++)
        mbit += delivery_mbit(&plan->deliveries.at[t]);
    text_put(text, "It leaves out");
    for (int t = 0; t < plan->deliveries.count; t++) {
        const Delivery *delivery = &plan->deliveries.at[t];
        if (delivery->left_out_mbit == 0 || count++ >= MOST_LISTED)
            continue;
        names[count - 1] = delivery->id;
        text_put(text, count > 1 ? ", " : " ");
        if (delivery->pieces.count)
            text_add(text, "%.6g Mbit of \"%s\"", delivery->left_out_mbit, delivery->id);
        else
            text_add(text, "all of \"%s\"", delivery->id);
    }
    if (count > MOST_LISTED)
        text_add(text, ", and data of %d more", count - MOST_LISTED);
    text_put(text, mbit > 0 ? ". The figures below are for the data that it carries.\n" : ".\n");
    if (plan->options.objective == OBJECTIVE_INTERFERENCE &&
        plan->objective_bound < (mbit + plan_left_out_mbit(plan)) * (1 - OPTIMAL_SHARE))
        text_add(text, "It is proven that no plan carries more than %.6g Mbit.\n",
                 plan->objective_bound);
    text_add(&fact->key, "%.6g Mbit left out", plan_left_out_mbit(plan));
    text_put(&fact->rest, "of ");
    put_names(&fact->rest, names, count, 2, "");
    fact->is_warning = true;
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

typedef struct PeakHop {
    const Hop *hop; /* of the transfers that set the peak, the one with the most airtime */
    double airtime_s;
    double others_dbm; /* the loudest hop of any other transfer; or NaN */
} PeakHop;

static void add_hops(const Plan *plan, const Piece *piece, bool limiting, PeakHop *peak) {
    for (int h = 0; h < piece->hops.count; h++) {
        const Hop *hop = &piece->hops.at[h];
        double airtime_s = 0;
        for (int w = 0; w < hop->windows.count; w++)
            airtime_s += hop->windows.at[w].end_s - hop->windows.at[w].start_s;
        if (!limiting) {
            peak->others_dbm = fmax(peak->others_dbm, hop_limit_dbm(plan, hop));
        } else if (airtime_s > peak->airtime_s) {
            peak->hop = hop;
            peak->airtime_s = airtime_s;
        }
    }
}

static PeakHop find_peak(const Plan *plan) {
    PeakHop peak = {NULL, 0, NAN};
    for (int d = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        bool limiting = plan_is_limited_by(plan, delivery->id);
        for (int p = 0; p < delivery->pieces.count; p++)
            add_hops(plan, &delivery->pieces.at[p], limiting, &peak);
    }
    return peak;
}

void write_limits(const Plan *plan, Text *text) {
    PeakHop peak = find_peak(plan);
    if (!peak.hop)
        return;
    bool one = plan->limited_by.count == 1, alone = plan->deliveries.count == 1;
    if (!alone) {
        text_put(text, "The peak is set by ");
        put_names(text, plan->limited_by.at, plan->limited_by.count, MOST_LISTED, "\"");
        text_add(text, "; %s longest hop is %s -> %s, from %.5g to %.5g s.\n",
                 one ? "its" : "their", peak.hop->from, peak.hop->to,
                 peak.hop->windows.at[0].start_s, LAST(peak.hop->windows).end_s);
    }
    double dropping_db = plan->interference_dbm - peak.others_dbm,
           delaying_db = plan->interference_dbm - plan->delayed_dbm;
    if (dropping_db >= WORTH_SAYING_DB)
        text_add(text, "Dropping %s would lower the peak by at least %.1f dB, to %.2f dBm.\n",
                 one ? "it" : "them", dropping_db, peak.others_dbm);
    if (delaying_db >= WORTH_SAYING_DB)
        text_add(text,
                 "With twice the time, as far as the horizon allows, %s%s would need %.1f dB less "
                 "(%.2f dBm).\n",
                 one ? "it" : "they", alone ? "" : " alone", delaying_db, plan->delayed_dbm);
    else if (!isnan(delaying_db))
        text_put(text, "Twice the time would not lower the peak.\n");
}
