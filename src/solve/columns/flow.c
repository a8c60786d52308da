#include "solve/columns/flow.h"

#include "core/units.h"
#include <string.h>

static bool size_rows(Shares *shares) {
    const Grid *grid = shares->grid;
    int demands = leg_demand(shares, shares->wholes.count, 0);
    double span_s = grid->edge_s[grid->cells] - grid->edge_s[0];
    for (int d = 0; d < demands; d++)
        TRY(PUSH(shares->pool, shares->demands, (DemandRow){0, true}));
    for (int cell = 0; cell < grid->cells; cell++)
        TRY(PUSH(shares->pool, shares->prices,
                 span_s > 0 ? grid_length_s(grid, cell) / span_s : 1) &&
            PUSH(shares->pool, shares->idle, true));
    return true;
}

bool shares_start(Pool *pool, const Grid *grid, bool relaxed, Shares *shares) {
    const Problem *problem = grid->problem;
    bool *streamed;
    TRY(ALLOC(pool, streamed, problem->jobs.count));
    *shares =
        (Shares){.pool = pool, .grid = grid, .streamed = streamed, .scale = 1, .buffer_scale = 1};
    for (int j = 0; j < problem->jobs.count; j++) {
        const Job *job = &problem->jobs.at[j];
        streamed[j] = relaxed || job->split == SPLIT_STREAM;
        for (int p = 0; !streamed[j] && p < job->split; p++)
            TRY(PUSH(pool, shares->wholes, (Whole){.job = j, .bits = job->bits / job->split}));
    }
    return size_rows(shares);
}

bool shares_copy(Shares *target, const Shares *source) {
    Pool *pool = target->pool;
    target->grid = source->grid;
    target->streamed = source->streamed;
    target->scale = source->scale;
    target->buffer_scale = source->buffer_scale;
    target->served = source->served;
    return ASSIGN(pool, target->wholes, source->wholes) &&
           ASSIGN(pool, target->columns, source->columns) &&
           ASSIGN(pool, target->steps, source->steps) &&
           ASSIGN(pool, target->demands, source->demands) &&
           ASSIGN(pool, target->prices, source->prices) &&
           ASSIGN(pool, target->idle, source->idle) &&
           ASSIGN(pool, target->buffer_rows, source->buffer_rows);
}

const Leg *demand_leg(const Shares *shares, int demand) {
    int index = demand - leg_demand(shares, 0, 0);
    return index < 0 ? NULL : &shares->wholes.at[index / MOST_LEGS].way.legs[index % MOST_LEGS];
}

bool demand_is_live(const Shares *shares, int demand) {
    int index = demand - leg_demand(shares, 0, 0);
    return index < 0 ? shares->streamed[demand]
                     : index % MOST_LEGS < shares->wholes.at[index / MOST_LEGS].way.count;
}

double demand_size(const Shares *shares, int demand) {
    const Grid *grid = shares->grid;
    const Job *jobs = grid->problem->jobs.at;
    const Leg *leg = demand_leg(shares, demand);
    if (!leg)
        return (jobs[demand].bits - jobs[demand].ahead_bits) * shares->scale / grid->unit_bits;
    const Whole *whole = &shares->wholes.at[(demand - leg_demand(shares, 0, 0)) / MOST_LEGS];
    return hop_bits(&jobs[whole->job], grid->members->at[leg->from], grid->members->at[leg->to],
                    whole->bits) *
           shares->scale / grid->unit_bits;
}

bool shares_add_column(Shares *shares, int demand, const Step *steps, int count) {
    TRY(PUSH(shares->pool, shares->columns,
             (Column){.demand = demand, .first = shares->steps.count, .count = count}));
    for (int i = 0; i < count; i++)
        TRY(PUSH(shares->pool, shares->steps, steps[i]));
    return true;
}

/* Pricing finds one path through each cell, so it finds most paths several times. */
static bool is_repeat(const Shares *shares, const Column *column, int *seen, int size, int place) {
    const Step *steps = &shares->steps.at[column->first];
    uint32_t hash = (uint32_t)column->demand;
    for (int i = 0; i < column->count; i++)
        hash = (hash * 257 + (uint32_t)steps[i].to) * 2654435761U + (uint32_t)steps[i].cell;
    int at = (int)((uint64_t)(hash * 2654435761U) * (uint64_t)size >> 32);
    for (; seen[at]; at = (at + 1) % size) {
        const Column *other = &shares->columns.at[seen[at] - 1];
        if (other->demand == column->demand && other->count == column->count &&
            memcmp(&shares->steps.at[other->first], steps, sizeof *steps * column->count) == 0)
            return true;
    }
    seen[at] = place + 1;
    return false;
}

bool shares_compact(Shares *shares) {
    SCRATCH(scratch, shares->pool->error);
    int *seen, size = 2 * shares->columns.count + 1, kept = 0, kept_steps = 0;
    TRY(ALLOC(&scratch, seen, size));
    for (int c = 0; c < shares->columns.count; c++) {
        Column column = shares->columns.at[c];
        if (column.demand < 0 || is_repeat(shares, &column, seen, size, kept))
            continue;
        copy_items(&shares->steps.at[kept_steps], &shares->steps.at[column.first], column.count,
                   sizeof(Step));
        column.first = kept_steps;
        kept_steps += column.count;
        shares->columns.at[kept++] = column;
    }
    shares->columns.count = kept;
    shares->steps.count = kept_steps;
    return true;
}

void shares_reroute(Shares *shares, int whole, const Itinerary *way) {
    Itinerary *old = &shares->wholes.at[whole].way;
    DemandRow rows[MOST_LEGS], *demands = &shares->demands.at[leg_demand(shares, whole, 0)];
    int moved_to[MOST_LEGS];
    for (int l = 0; l < MOST_LEGS; l++) {
        rows[l] = (DemandRow){0, true};
        moved_to[l] = -1;
    }
    for (int l = 0; l < old->count; l++) {
        for (int n = 0; n < way->count && moved_to[l] < 0; n++) {
            if (old->legs[l].from != way->legs[n].from || old->legs[l].to != way->legs[n].to)
                continue;
            moved_to[l] = n;
            rows[n] = demands[l];
        }
    }
    for (Column *column = shares->columns.at; column < shares->columns.at + shares->columns.count;
         column++) {
        int l = column->demand - leg_demand(shares, whole, 0);
        if (l >= 0 && l < MOST_LEGS)
            column->demand = moved_to[l] < 0 ? -1 : leg_demand(shares, whole, moved_to[l]);
    }
    copy_items(demands, rows, MOST_LEGS, sizeof *rows);
    *old = *way;
}

void shares_add_load(const Shares *shares, int whole, double *load) {
    int low = whole < 0 ? 0 : leg_demand(shares, whole, 0), high = leg_demand(shares, whole + 1, 0);
    for (const Column *column = shares->columns.at;
         column < shares->columns.at + shares->columns.count; column++) {
        if (column->demand < low || column->demand >= high || column->amount <= 0)
            continue;
        double size = column->amount * demand_size(shares, column->demand);
        for (const Step *step = &shares->steps.at[column->first];
             step < &shares->steps.at[column->first + column->count]; step++)
            load[step->cell] += size * grid_cost(shares->grid, step->from, step->to, step->cell);
    }
}

void shares_add_held(const Shares *shares, int whole, double sign, double *held_bits) {
    const Whole *piece = &shares->wholes.at[whole];
    const Leg *legs = piece->way.legs;
    for (int l = shares->grid->problem->jobs.at[piece->job].held ? 0 : 1; l < piece->way.count; l++)
        for (int cell = l ? legs[l - 1].first : 0; cell < legs[l].last; cell++)
            held_bits[cell * shares->grid->width + legs[l].from] +=
                sign * piece->bits * shares->buffer_scale;
}

/* The fine cell at a fraction of the way through a coarse one. */
static int cell_within(const Grid *coarse, int cell, double share, const Grid *fine) {
    return grid_cell_at(fine, coarse->edge_s[cell] +
                                  clamp(share, 1e-6, 1 - 1e-6) * grid_length_s(coarse, cell));
}

static bool refine_column(const Shares *coarse, const Column *column, Shares *fine) {
    const Step *steps = &coarse->steps.at[column->first];
    int parts = 1;
    for (int i = 0; i < column->count; i++)
        parts = imax(parts, 1 + cell_within(coarse->grid, steps[i].cell, 1, fine->grid) -
                                cell_within(coarse->grid, steps[i].cell, 0, fine->grid));
    for (int part = 0; part < parts; part++) {
        TRY(shares_add_column(fine, column->demand, steps, column->count));
        for (Step *step = &fine->steps.at[LAST(fine->columns).first]; step <= &LAST(fine->steps);
             step++)
            step->cell = cell_within(coarse->grid, step->cell, (part + 0.5) / parts, fine->grid);
    }
    return true;
}

bool shares_refine(Pool *pool, const Shares *coarse, const Grid *grid, Shares *fine) {
    *fine = (Shares){.pool = pool,
                     .grid = grid,
                     .streamed = coarse->streamed,
                     .scale = coarse->scale,
                     .buffer_scale = coarse->buffer_scale};
    TRY(ASSIGN(pool, fine->wholes, coarse->wholes) && size_rows(fine));
    grid_carry_prices(coarse->grid, coarse->prices.at, grid, fine->prices.at);
    for (int w = 0; w < fine->wholes.count; w++) {
        const Itinerary *old = &coarse->wholes.at[w].way;
        for (int l = 0; l < old->count; l++) {
            /* Legs that share a coarse cell meet in its middle. */
            Leg leg = old->legs[l], *refined = &fine->wholes.at[w].way.legs[l];
            refined->first = cell_within(coarse->grid, leg.first,
                                         l && old->legs[l - 1].last == leg.first ? 0.5 : 0, grid);
            refined->last = cell_within(
                coarse->grid, leg.last,
                l + 1 < old->count && old->legs[l + 1].first == leg.last ? 0.5 : 1, grid);
        }
    }
    for (int c = 0; c < coarse->columns.count; c++)
        TRY(coarse->columns.at[c].amount <= 0 ||
            refine_column(coarse, &coarse->columns.at[c], fine));
    return true;
}
