#include "solve/columns/hop_boundaries.h"

#include <string.h>

#include "core/units.h"

bool has_room(const Shares *shares, int whole, int member, int cell, const double *held_bits) {
    const Grid *grid = shares->grid;
    double buffer_bits = grid->problem->scenario->sites.at[grid->members->at[member]].buffer_bits;
    return !held_bits || held_bits[cell * grid->width + member] +
                                 shares->wholes.at[whole].bits * shares->buffer_scale <=
                             buffer_bits * (1 + 1e-10);
}

bool legs_fit(const Shares *shares, int whole, const Itinerary *way, const double *held_bits) {
    for (int l = shares->grid->problem->jobs.at[shares->wholes.at[whole].job].held ? 0 : 1;
         held_bits && l < way->count; l++)
        for (int cell = l ? way->legs[l - 1].first : 0; cell < way->legs[l].last; cell++)
            TRY(has_room(shares, whole, way->legs[l].from, cell, held_bits));
    return true;
}

static bool trim_to_use(Shares *shares) {
    SCRATCH(scratch, shares->pool->error);
    bool *seen;
    TRY(ALLOC(&scratch, seen, shares->demands.count));
    for (const Column *column = shares->columns.at;
         column < shares->columns.at + shares->columns.count; column++) {
        Leg *leg = column->amount > 0 ? (Leg *)demand_leg(shares, column->demand) : NULL;
        if (!leg)
            continue;
        int cell = shares->steps.at[column->first].cell;
        leg->first = seen[column->demand] ? imin(leg->first, cell) : cell;
        leg->last = seen[column->demand] ? imax(leg->last, cell) : cell;
        seen[column->demand] = true;
    }
    return true;
}

/* What a leg could pay for a cell, over its price. It grows steeply, so the best cells decide. */
static double appetite(const Shares *shares, int demand, int cell) {
    const Leg *leg = demand_leg(shares, demand);
    double bid =
        shares->demands.at[demand].dual / grid_cost(shares->grid, leg->from, leg->to, cell);
    return square(square(square(lesser(bid / (shares->prices.at[cell] + 1e-30), 2))));
}

static int meeting_cell(const Shares *shares, int demand) {
    int first = demand_leg(shares, demand)->last, last = demand_leg(shares, demand + 1)->first,
        best = first;
    double gain = 0, best_gain = 0;
    for (int cell = first + 1; cell <= last; cell++) {
        gain += appetite(shares, demand, cell) - appetite(shares, demand + 1, cell - 1);
        if (gain <= best_gain)
            continue;
        best_gain = gain;
        best = cell;
    }
    return best;
}

static bool take_room(const Shares *shares, int whole, int member, int cell, double *held_bits) {
    TRY(has_room(shares, whole, member, cell, held_bits));
    if (held_bits)
        held_bits[cell * shares->grid->width + member] +=
            shares->wholes.at[whole].bits * shares->buffer_scale;
    return true;
}

static void stretch_legs(Shares *shares, int w, double *held_bits) {
    Whole *whole = &shares->wholes.at[w];
    bool held = shares->grid->problem->jobs.at[whole->job].held;
    int first = shares->grid->first_cell[whole->job];
    for (int l = 0; l < whole->way.count; l++) {
        Leg *leg = &whole->way.legs[l];
        bool final = l + 1 == whole->way.count;
        int last = final ? shares->grid->last_cell[whole->job]
                         : meeting_cell(shares, leg_demand(shares, w, l));
        while (leg->first > first &&
               (final || take_room(shares, w, leg->to, leg->first - 1, held_bits)))
            leg->first--;
        while (leg->last < last &&
               ((l == 0 && !held) || take_room(shares, w, leg->from, leg->last, held_bits)))
            leg->last++;
        first = leg->last;
    }
}

bool legs_slide(Shares *shares, double *held_bits) {
    if (!shares->wholes.count)
        return true;
    TRY(trim_to_use(shares));
    if (held_bits)
        memset(held_bits, 0, sizeof(double) * shares->grid->cells * shares->grid->width);
    for (int w = 0; held_bits && w < shares->wholes.count; w++)
        shares_add_held(shares, w, 1, held_bits);
    for (int w = 0; w < shares->wholes.count; w++)
        stretch_legs(shares, w, held_bits);
    return true;
}
