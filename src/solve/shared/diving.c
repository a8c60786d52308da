#include "solve/shared/diving.h"

enum { SCATTER = 7 }; /* prime to DIVES, so that the cells of successive dives lie apart */

typedef struct CellClaim {
    int hop;
    double value, price; /* of its flow in the cell, and of one bit */
} CellClaim;

static int compare_claims(const void *left, const void *right) {
    const CellClaim *a = left, *b = right;
    if (a->value != b->value)
        return ORDER(b->value, a->value);
    return a->price != b->price ? ORDER(b->price, a->price) : ORDER(a->hop, b->hop);
}

static CellClaim claim_of(const SetMaster *master, int index, int cell) {
    const SharedCommodity *hop = &master->commodities.at[index];
    CellClaim claim = {index, 0, hop->row.multiplier};
    for (int p = 0; p < hop->paths.count; p++)
        if (master->arcs.at[hop->paths.at[p].arcs[0]].cell == cell)
            claim.value += hop->paths.at[p].bits;
    /* A hop that has all of its flow here must keep the cell, however cheap it is. */
    double share = claim.value / greater(hop->flow_bits, 1e-300);
    claim.value = claim.value * claim.price + master->scale * square(square(share));
    return claim;
}

static void silence_others(SetMaster *master, int cell) {
    const int *owners = &master->owners[(size_t)cell * master->shared->air.sites.count];
    const PeriodCell *span = &master->timeline->cells.at[cell];
    for (int p = span->first_period; p < span->end_period; p++) {
        for (LinkSet *set = master->sets[p].at; set <= &LAST(master->sets[p]); set++) {
            for (int l = set->count - 1; l >= 0; l--) {
                int from = set->links[l].from, owner = owners[from];
                if (owner < 0 || owner != owners[set->links[l].to] ||
                    master->commodities.at[owner].from != from)
                    set->links[l] = set->links[--set->count];
            }
        }
    }
}

static void settle_cell(SetMaster *master, int cell, CellClaim *claims) {
    int *owners = &master->owners[(size_t)cell * master->shared->air.sites.count], count = 0;
    for (int k = 0; k < master->commodities.count; k++)
        if (hop_is_open(master, k, cell))
            claims[count++] = claim_of(master, k, cell);
    sort_items(claims, count, sizeof *claims, compare_claims);
    for (const CellClaim *claim = claims; claim < claims + count; claim++) {
        SharedCommodity *hop = &master->commodities.at[claim->hop];
        if (hop_is_open(master, claim->hop, cell))
            owners[hop->from] = owners[hop->to] = claim->hop;
        else
            master_leave_cell(master, hop, cell);
    }
    silence_others(master, cell);
}

bool dive(SetMaster *master, int number) {
    SCRATCH(scratch, master->pool->error);
    CellClaim *claims;
    TRY(ALLOC(&scratch, claims, master->commodities.count));
    for (int cell = number * SCATTER % DIVES; cell < master->timeline->cells.count; cell += DIVES)
        settle_cell(master, cell, claims);
    master_recount(master);
    return true;
}
