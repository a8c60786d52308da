#include "solve/network/cells.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

static bool cut_edges(Pool *pool, const Problem *problem, int most, Cells *cells) {
    SCRATCH(scratch, pool->error);
    const Links *links = problem->links;
    Doubles cuts = {0};
    double first_s = INFINITY, last_s = 0, slot_s = links->slots.length_s;
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        TRY(PUSH(&scratch, cuts, demand->release_s) && PUSH(&scratch, cuts, demand->deadline_s));
        first_s = lesser(first_s, demand->release_s);
        last_s = greater(last_s, greater(demand->release_s, demand->deadline_s));
    }
    for (int n = 0; n < links->node_count; n++)
        if (can_send(problem, n) || can_receive(problem, n))
            TRY(PUSH(&scratch, cuts, links->on_s[n]) && PUSH(&scratch, cuts, links->off_s[n]));
    for (int i = 0; i < links->taken_count; i++)
        TRY(PUSH(&scratch, cuts, links->taken[i].start_s) &&
            PUSH(&scratch, cuts, links->taken[i].end_s));
    int first_slot = (int)(first_s / slot_s), end_slot = (int)ceil(last_s / slot_s - SLOT_EDGE);
    int stride = imax(1, (end_slot - first_slot - 1) / most + 1);
    for (int slot = first_slot + stride; slot < end_slot; slot += stride)
        TRY(PUSH(&scratch, cuts, slot * slot_s));
    cells->fine = stride == 1;
    SORT(cuts, compare_doubles);
    TRY(ALLOC(pool, cells->edge_s, cuts.count + 2));
    cells->edge_s[0] = first_s;
    for (int i = 0; i < cuts.count; i++)
        if (cuts.at[i] > cells->edge_s[cells->count] * (1 + EDGE_ROUNDING) && cuts.at[i] <= last_s)
            cells->edge_s[++cells->count] = cuts.at[i];
    if (!cells->count)
        cells->edge_s[++cells->count] = first_s;
    return true;
}

bool cells_cut(Pool *pool, const Problem *problem, int most, Cells *cells) {
    *cells = (Cells){0};
    TRY(cut_edges(pool, problem, most, cells) &&
        ALLOC(pool, cells->first, problem->demands.count) &&
        ALLOC(pool, cells->last, problem->demands.count));
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        cells->first[d] = cell_at(cells, demand->release_s * (1 + 2 * EDGE_ROUNDING));
        cells->last[d] = demand->deadline_s > demand->release_s
                             ? cell_before(cells, demand->deadline_s)
                             : cells->first[d] - 1;
    }
    return true;
}

int cell_at(const Cells *cells, double time_s) {
    int low = 0;
    for (int high = cells->count; high - low > 1;) {
        int middle = (low + high) / 2;
        if (cells->edge_s[middle] <= time_s)
            low = middle;
        else
            high = middle;
    }
    return low;
}

int cell_before(const Cells *cells, double time_s) {
    return cell_at(cells, time_s * (1 - 2 * EDGE_ROUNDING));
}

void cell_slots(const Cells *cells, int cell, Slots slots, int *first, int *end) {
    *first = imin((int)(cells->edge_s[cell] / slots.length_s + SLOT_EDGE), slots.count - 1);
    *end = (int)ceil(cells->edge_s[cell + 1] * (1 - EDGE_ROUNDING) / slots.length_s);
    *end = imin(imax(*end, *first + 1), slots.count);
}

void cells_carry_prices(const Cells *from, const double *prices, const Cells *to, double *carried) {
    for (int cell = 0; cell < to->count; cell++) {
        carried[cell] = 0;
        for (int k = cell_at(from, to->edge_s[cell]);
             k < from->count && from->edge_s[k] < to->edge_s[cell + 1]; k++) {
            double overlap_s = lesser(from->edge_s[k + 1], to->edge_s[cell + 1]) -
                               greater(from->edge_s[k], to->edge_s[cell]);
            if (overlap_s > 0)
                carried[cell] += prices[k] * overlap_s / cell_length_s(from, k);
        }
    }
}
