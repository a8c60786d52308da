#include "solve/schedule/cell_order.h"

int compare_lots_by_hop(const void *left, const void *right) {
    const Lot *a = left, *b = right;
    if (a->parcel != b->parcel)
        return ORDER(a->parcel, b->parcel);
    if (a->hop != b->hop)
        return ORDER(a->hop, b->hop);
    return a->cell != b->cell ? ORDER(a->cell, b->cell) : ORDER(a->bits, b->bits);
}

static int compare_by_time(const void *left, const void *right) {
    const Lot *a = left, *b = right;
    if (a->cell != b->cell)
        return ORDER(a->cell, b->cell);
    return a->rank != b->rank ? ORDER(a->rank, b->rank) : compare_lots_by_hop(a, b);
}

/* In a cell, hops that began earlier and end here go first, and those that begin here and go on
 * come last. That keeps each piece's hops in order, and joins windows across cells. */
bool lots_schedule(Lots lots, Schedule *schedule) {
    SORT(lots, compare_lots_by_hop);
    for (int first = 0, end; first < lots.count; first = end) {
        for (end = first; end < lots.count && lots.at[end].parcel == lots.at[first].parcel &&
                          lots.at[end].hop == lots.at[first].hop;)
            end++;
        for (int i = first; i < end; i++)
            lots.at[i].rank =
                (lots.at[i].cell < lots.at[end - 1].cell) - (lots.at[i].cell > lots.at[first].cell);
    }
    SORT(lots, compare_by_time);
    for (int i = 0; i < lots.count; i++)
        TRY(schedule_add_burst(schedule, lots.at[i].parcel, lots.at[i].hop, lots.at[i].bits));
    return true;
}
