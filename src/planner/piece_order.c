/* The pieces of produced data are listed in the order of that data. */
#include "core/units.h"
#include "planner/planning.h"

#define LEAST_SKIPPED 1e-9 /* of a transfer; less is rounding */

static double departure_s(const Piece *piece) {
    return piece->hops.count && piece->hops.at[0].windows.count
               ? piece->hops.at[0].windows.at[0].start_s
               : -INFINITY;
}

/* Pieces of one part may stand in any order. */
static int compare_pieces(const void *left, const void *right) {
    const Piece *a = left, *b = right;
    if (a->offset_mbit != b->offset_mbit)
        return ORDER(a->offset_mbit, b->offset_mbit);
    return ORDER(departure_s(a), departure_s(b));
}

double demand_offset_mbit(const Scenario *scenario, const Demand *demand) {
    const Transfer *transfer = &scenario->transfers.at[demand->transfer];
    if (!demand->produced)
        return 0;
    return transfer->size_mbit * (demand->production.from_s - transfer->produced_from_s) /
           production_s(transfer);
}

void order_pieces(const Transfer *transfer, Delivery *delivery) {
    if (!transfer->produced)
        return;
    SORT(delivery->pieces, compare_pieces);
    double listed_mbit = 0;
    for (int p = 0; p < delivery->pieces.count && delivery->left_out_mbit > 0; p++) {
        Piece *piece = &delivery->pieces.at[p];
        if (piece->offset_mbit - listed_mbit > LEAST_SKIPPED * transfer->size_mbit)
            piece->skipped_mbit = piece->offset_mbit - listed_mbit;
        listed_mbit += piece->skipped_mbit + piece->size_mbit;
    }
}
