#include "solve/network/time_expanded.h"

#include "core/units.h"

#define MOST_ENTRIES 3e7
#define DEAREST 1e30

int grid_most_members(const Problem *problem) {
    double cells = problem->links->slots.count + 2.0 * problem->jobs.count;
    return (int)lesser(GRID_MOST_MEMBERS, sqrt(MOST_ENTRIES / cells));
}

static bool cut_cells(Pool *pool, Grid *grid, int most_cells) {
    const Problem *problem = grid->problem;
    const Links *links = problem->links;
    Doubles cuts = {0};
    double first_s = INFINITY, last_s = 0, slot_s = links->slots.length_s;
    for (int j = 0; j < problem->jobs.count; j++) {
        const Job *job = &problem->jobs.at[j];
        TRY(PUSH(pool, cuts, job->release_s) && PUSH(pool, cuts, job->deadline_s));
        first_s = lesser(first_s, job->release_s);
        last_s = greater(last_s, greater(job->release_s, job->deadline_s));
    }
    for (int m = 0; m < grid->members->count; m++)
        TRY(PUSH(pool, cuts, links->on_s[grid->members->at[m]]) &&
            PUSH(pool, cuts, links->off_s[grid->members->at[m]]));
    int first_slot = (int)(first_s / slot_s),
        slots = (int)ceil(last_s / slot_s - 1e-9) - first_slot;
    int stride = imax(1, (slots - 1) / most_cells + 1);
    for (int slot = first_slot + stride; slot < first_slot + slots; slot += stride)
        TRY(PUSH(pool, cuts, slot * slot_s));
    grid->fine = stride == 1;
    SORT(cuts, compare_doubles);
    TRY(ALLOC(pool, grid->edge_s, cuts.count + 2));
    grid->edge_s[0] = first_s;
    for (int i = 0; i < cuts.count; i++)
        if (cuts.at[i] > grid->edge_s[grid->cells] * (1 + 1e-13) && cuts.at[i] <= last_s)
            grid->edge_s[++grid->cells] = cuts.at[i];
    if (!grid->cells)
        grid->edge_s[++grid->cells] = first_s;
    return true;
}

int grid_cell_at(const Grid *grid, double time_s) {
    int low = 0;
    for (int high = grid->cells; high - low > 1;) {
        int middle = (low + high) / 2;
        if (grid->edge_s[middle] <= time_s)
            low = middle;
        else
            high = middle;
    }
    return low;
}

Grid *grid_new(Pool *pool, const Problem *problem, const Ints *members, int most_cells) {
    Grid *grid;
    if (!ALLOC(pool, grid, 1))
        return NULL;
    *grid = (Grid){problem, members,
                   .width = (members->count + GRID_LANES - 1) / GRID_LANES * GRID_LANES,
                   .level = NAN, .unit_bits = problem_bits(problem) / problem->jobs.count};
    if (!cut_cells(pool, grid, most_cells))
        return NULL;
    size_t entries = grid_row(grid, grid->cells, 0);
    if (!ALLOC(pool, grid->member_of, problem->links->node_count) ||
        !ALLOC(pool, grid->first_cell, problem->jobs.count) ||
        !ALLOC(pool, grid->last_cell, problem->jobs.count) ||
        !ALLOC(pool, grid->outward, entries) || !ALLOC(pool, grid->inward, entries))
        return NULL;
    for (size_t i = 0; i < entries; i++)
        grid->outward[i] = grid->inward[i] = INFINITY;
    for (int n = 0; n < problem->links->node_count; n++)
        grid->member_of[n] = -1;
    for (int m = 0; m < members->count; m++)
        grid->member_of[members->at[m]] = m;
    for (int j = 0; j < problem->jobs.count; j++) {
        const Job *job = &problem->jobs.at[j];
        grid->first_cell[j] = grid_cell_at(grid, job->release_s * (1 + 2e-13));
        grid->last_cell[j] = job->deadline_s > job->release_s
                                 ? grid_cell_at(grid, job->deadline_s * (1 - 2e-13))
                                 : grid->first_cell[j] - 1;
    }
    return grid;
}

static bool sends(const Grid *grid, int node) {
    for (int j = 0; j < grid->problem->jobs.count; j++)
        if (grid->problem->jobs.at[j].from == node)
            return true;
    return can_relay(grid->problem, node, 0);
}

/* Fills one sender's rows, a block of slots at a time so that each row is written once. */
static bool fill_sender(void *context, int from, int worker, Error *error) {
    const Grid *grid = context;
    Links *links = grid->problem->links;
    const int *node = grid->members->at, count = grid->members->count;
    if (!sends(grid, node[from]))
        return true;
    double rate_bps[GRID_MOST_MEMBERS][BLOCK], slot_s = links->slots.length_s;
    for (int cell = 0, block = -1; cell < grid->cells; cell++) {
        double bits[GRID_MOST_MEMBERS], start_s = grid->edge_s[cell],
                                        end_s = grid->edge_s[cell + 1],
                                        middle_s = (start_s + end_s) / 2;
        for (int to = 0; to < count; to++)
            bits[to] = 0;
        for (int slot = (int)(start_s / slot_s + 1e-9);
             slot < links->slots.count && slot * slot_s < end_s * (1 - 1e-13); slot++) {
            for (int to = 0; block != slot / BLOCK && to < count; to++)
                links_rates(links, node[from], node[to], slot / BLOCK, rate_bps[to]);
            block = slot / BLOCK;
            double length_s = lesser(end_s, (slot + 1) * slot_s) - greater(start_s, slot * slot_s);
            for (int to = 0; to < count; to++)
                bits[to] += rate_bps[to][slot % BLOCK] * length_s;
        }
        float *row = &grid->outward[grid_row(grid, cell, from)];
        for (int to = 0; to < count; to++) {
            bool on = middle_s > greater(links->on_s[node[from]], links->on_s[node[to]]) &&
                      middle_s < lesser(links->off_s[node[from]], links->off_s[node[to]]);
            row[to] = on && bits[to] * DEAREST > grid->unit_bits
                          ? (float)(grid->unit_bits / bits[to])
                          : INFINITY;
        }
    }
    return true;
}

static bool transpose_cell(void *context, int cell, int worker, Error *error) {
    const Grid *grid = context;
    for (int from = 0; from < grid->members->count; from++)
        for (int to = 0; to < grid->members->count; to++)
            grid->inward[grid_row(grid, cell, to) + from] =
                grid->outward[grid_row(grid, cell, from) + to];
    return true;
}

bool grid_set_level(Grid *grid, double level) {
    if (grid->level == level)
        return true;
    const Problem *problem = grid->problem;
    SCRATCH(scratch, problem->error);
    Ints senders = {0};
    for (int m = 0; m < grid->members->count; m++)
        TRY(!sends(grid, grid->members->at[m]) || PUSH(&scratch, senders, grid->members->at[m]));
    problem->links->level = grid->level = level;
    return links_prepare(problem->links, &senders, grid->members) &&
           parallel_for(problem->control, grid->members->count, fill_sender, grid, false,
                        problem->error) &&
           parallel_for(problem->control, grid->cells, transpose_cell, grid, false, problem->error);
}

void grid_carry_prices(const Grid *from, const double *prices, const Grid *to, double *carried) {
    for (int cell = 0; cell < to->cells; cell++) {
        carried[cell] = 0;
        for (int k = grid_cell_at(from, to->edge_s[cell]);
             k < from->cells && from->edge_s[k] < to->edge_s[cell + 1]; k++) {
            double overlap_s = lesser(from->edge_s[k + 1], to->edge_s[cell + 1]) -
                               greater(from->edge_s[k], to->edge_s[cell]);
            if (overlap_s > 0)
                carried[cell] += prices[k] * overlap_s / grid_length_s(from, k);
        }
    }
}
