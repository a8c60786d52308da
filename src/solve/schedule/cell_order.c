#include "solve/schedule/cell_order.h"

int compare_allotments_by_hop(const void *left, const void *right) {
    const Allotment *a = left, *b = right;
    if (a->piece != b->piece)
        return ORDER(a->piece, b->piece);
    if (a->hop != b->hop)
        return ORDER(a->hop, b->hop);
    return a->cell != b->cell ? ORDER(a->cell, b->cell) : ORDER(a->bits, b->bits);
}

static int compare_by_time(const void *left, const void *right) {
    const Allotment *a = left, *b = right;
    if (a->cell != b->cell)
        return ORDER(a->cell, b->cell);
    return a->rank != b->rank ? ORDER(a->rank, b->rank) : compare_allotments_by_hop(a, b);
}

/* In a cell, hops that began earlier and end here go first, and those that begin here and go on
 * come last. That keeps each piece's hops in order, and joins windows across cells. */
bool allotments_to_windows(Allotments allotments, Schedule *schedule) {
    SORT(allotments, compare_allotments_by_hop);
    for (int first = 0, end; first < allotments.count; first = end) {
        for (end = first; end < allotments.count &&
                          allotments.at[end].piece == allotments.at[first].piece &&
                          allotments.at[end].hop == allotments.at[first].hop;)
            end++;
        for (int i = first; i < end; i++) {
            bool goes_on = allotments.at[i].cell < allotments.at[end - 1].cell;
            bool began_earlier = allotments.at[i].cell > allotments.at[first].cell;
            allotments.at[i].rank = goes_on - began_earlier;
        }
    }
    SORT(allotments, compare_by_time);
    for (int i = 0; i < allotments.count; i++)
        TRY(schedule_add_window(schedule, allotments.at[i].piece, allotments.at[i].hop,
                                allotments.at[i].bits));
    return true;
}
