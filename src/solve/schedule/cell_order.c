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

/* The allotments of a cell stretch to fill it, and share the idle cells that follow. */
static bool add_windows(Allotments allotments, const Cells *cells, Schedule *schedule) {
    const Allotment *all = allotments.at;
    for (int first = 0, end = 0; first < allotments.count; first = end) {
        int cell = all[first].cell;
        double busy_s = 0, used_s = 0;
        for (; end < allotments.count && all[end].cell == cell; end++)
            busy_s += all[end].bits * all[end].s_per_bit;
        for (int i = first; i < end; i++) {
            TRY(schedule_add_window(schedule, all[i].piece, all[i].hop, all[i].bits));
            if (busy_s == 0)
                continue;
            used_s += all[i].bits * all[i].s_per_bit;
            double end_s = cells->edge_s[cell] + used_s / busy_s * cell_length_s(cells, cell);
            if (i + 1 == end && end < allotments.count)
                end_s = (end_s + cells->edge_s[all[end].cell]) / 2;
            LAST(schedule->windows).end_s = end_s;
        }
    }
    return true;
}

/* In a cell, hops that began earlier and end here go first, and those that begin here and go on
 * come last. That keeps each piece's hops in order, and joins windows across cells. */
bool allotments_to_windows(Allotments allotments, const Cells *cells, Schedule *schedule) {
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
    return add_windows(allotments, cells, schedule);
}
