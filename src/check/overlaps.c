#include "check/overlaps.h"

#include "core/units.h"

#define SHORTEST_OVERLAP 1e-12 /* of the horizon */

bool overlap_is_rounding(const Overlap *overlap, double horizon_s) {
    return overlap->count > 1 && overlap->end_s - overlap->start_s < SHORTEST_OVERLAP * horizon_s;
}

static int compare_starts(const void *left, const void *right) {
    const Moment *a = *(const Moment *const *)left, *b = *(const Moment *const *)right;
    if (a->slot != b->slot)
        return ORDER(a->slot, b->slot);
    return a->start_s != b->start_s ? ORDER(a->start_s, b->start_s) : ORDER(a, b);
}

bool agenda_make(Pool *pool, const Trace *trace, int slots_each, Agenda *agenda) {
    SCRATCH(scratch, pool->error);
    int count = trace->moments.count;
    const Moment **order;
    agenda->blocks = (trace->slots.count + slots_each - 1) / slots_each;
    TRY(ALLOC(&scratch, order, count) && ALLOC(pool, agenda->moments, count) &&
        ALLOC(pool, agenda->first, agenda->blocks + 1));
    for (int i = 0; i < count; i++)
        order[i] = &trace->moments.at[i];
    sort_items(order, count, sizeof(Moment *), compare_starts);
    for (int i = 0; i < count; i++) {
        agenda->moments[i] = (int)(order[i] - trace->moments.at);
        agenda->first[order[i]->slot / slots_each + 1]++;
    }
    for (int b = 0; b < agenda->blocks; b++)
        agenda->first[b + 1] += agenda->first[b];
    return true;
}

OverlapSweep sweep_start(const Trace *trace, const Agenda *agenda, int block, int *room) {
    return (OverlapSweep){trace, &agenda->moments[agenda->first[block]],
                          &agenda->moments[agenda->first[block + 1]], room};
}

/* Where two moments of a sender overlap, if only by rounding, the one that ends later stays. */
static void put_on_air(OverlapSweep *sweep, int index) {
    const Moment *moments = sweep->trace->moments.at;
    int place = 0;
    while (place < sweep->count && moments[sweep->on_air[place]].from < moments[index].from)
        place++;
    if (place < sweep->count && moments[sweep->on_air[place]].from == moments[index].from) {
        if (moments[index].end_s > moments[sweep->on_air[place]].end_s)
            sweep->on_air[place] = index;
        return;
    }
    copy_items(&sweep->on_air[place + 1], &sweep->on_air[place], sweep->count - place, sizeof(int));
    sweep->on_air[place] = index;
    sweep->count++;
}

bool sweep_next(OverlapSweep *sweep, Overlap *overlap) {
    const Moment *moments = sweep->trace->moments.at;
    int kept = 0;
    for (int i = 0; i < sweep->count; i++)
        if (moments[sweep->on_air[i]].end_s > sweep->now_s)
            sweep->on_air[kept++] = sweep->on_air[i];
    sweep->count = kept;
    if (!sweep->count && sweep->waiting == sweep->end)
        return false;
    if (!sweep->count)
        sweep->now_s = moments[*sweep->waiting].start_s;
    while (sweep->waiting < sweep->end && moments[*sweep->waiting].start_s <= sweep->now_s)
        put_on_air(sweep, *sweep->waiting++);
    double end_s = sweep->waiting < sweep->end ? moments[*sweep->waiting].start_s : INFINITY;
    for (int i = 0; i < sweep->count; i++)
        end_s = lesser(end_s, moments[sweep->on_air[i]].end_s);
    *overlap =
        (Overlap){moments[sweep->on_air[0]].slot, sweep->now_s, end_s, sweep->on_air, sweep->count};
    sweep->now_s = end_s;
    return true;
}
