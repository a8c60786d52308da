#include "solve/problem/problem.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

void problem_start(Problem *problem, const Links *links, double limit_dbm, Error *error) {
    *problem = (Problem){.scenario = links->scenario,
                         .links = links,
                         .control = links->control,
                         .error = error,
                         .align_s = given_or(links->options->align_s, 0),
                         .direct_only = links->options->method == METHOD_DIRECT,
                         .shares_air = links->options->access == ACCESS_SHARED};
    double bottom_log_mw = log(links->scenario->noise_mw) - dbm_to_level(LEVEL_RANGE_DB);
    problem->levels.highest = given_or(dbm_to_level(limit_dbm), problem_top_log_mw(problem));
    problem->levels.lowest = lesser(bottom_log_mw, problem->levels.highest);
}

double problem_top_log_mw(const Problem *problem) {
    return log(problem->scenario->noise_mw) + dbm_to_level(LEVEL_RANGE_DB);
}

bool transfer_demand(Pool *pool, const Problem *problem, int index, Demand *demand) {
    const Transfer *transfer = &problem->scenario->transfers.at[index];

    *demand = (Demand){.transfer = index,
                       .origin = transfer->from,
                       .bits = transfer->size_mbit * BITS_PER_MBIT,
                       .release_s = transfer->release_s,
                       .deadline_s = transfer->deadline_s,
                       .split = transfer_split(problem->links->options, transfer),
                       .ahead_node = -1,
                       .produced = transfer->produced,
                       .production = {.release_s = transfer->release_s,
                                      .deadline_s = transfer->deadline_s,
                                      .max_age_s = transfer->max_age_s}};
    if (demand->produced)
        demand_take_part(demand, transfer->produced_from_s, transfer->produced_to_s);
    return PUSH(pool, demand->sources, transfer->from) &&
           ASSIGN(pool, demand->sinks, transfer->sinks);
}

void demand_take_part(Demand *demand, double from_s, double to_s) {
    Production *made = &demand->production;
    made->from_s = from_s;
    made->to_s = to_s;
    demand->release_s = greater(made->release_s, to_s);
    demand->deadline_s = lesser(made->deadline_s, from_s + made->max_age_s);
}

void demand_set_limits(const Problem *problem, Demand *demand, double deadline_s,
                       double max_age_s) {
    Production *made = &demand->production;
    made->deadline_s = deadline_s;
    made->max_age_s = max_age_s;
    if (demand->produced)
        deadline_s = lesser(deadline_s, made->from_s + max_age_s);
    demand->deadline_s = align_down(problem, deadline_s);
}

bool problem_add(Pool *pool, Problem *problem, Demand demand) {
    demand.release_s = align_up(problem, demand.release_s);
    demand.deadline_s = align_down(problem, demand.deadline_s);
    if (!problem->demands.count)
        TRY(links_natural_level(problem->links, demand.sources.at[0], &problem->natural_log_mw));
    return PUSH(pool, problem->demands, demand);
}

static bool add_produced_pieces(Pool *pool, Problem *problem, Demand demand) {
    const Transfer *transfer = &problem->scenario->transfers.at[demand.transfer];
    int count = demand.split;
    demand.bits /= count;
    demand.split = 1;
    for (int p = 0; p < count; p++) {
        demand_take_part(&demand, produced_at_s(transfer, (double)p / count),
                         produced_at_s(transfer, (p + 1.0) / count));
        TRY(problem_add(pool, problem, demand));
    }
    return true;
}

bool problem_add_transfers(Pool *pool, Problem *problem) {
    for (int t = 0; t < problem->scenario->transfers.count; t++) {
        Demand demand;
        TRY(transfer_demand(pool, problem, t, &demand));
        if (demand.produced && demand.split > 1)
            TRY(add_produced_pieces(pool, problem, demand));
        else
            TRY(problem_add(pool, problem, demand));
    }
    return true;
}

bool problem_copy(Pool *pool, const Problem *problem, Problem *copy) {
    *copy = *problem;
    copy->demands.room = problem->demands.count;
    copy->demands.at = pool_copy(pool, problem->demands.at, problem->demands.count, sizeof(Demand));
    return copy->demands.at != NULL;
}

bool problem_of_transfers(Pool *pool, const Problem *problem, const Ints *transfers,
                          Problem *part) {
    TRY(problem_copy(pool, problem, part));
    part->demands.count = 0;
    for (int d = 0; d < problem->demands.count; d++)
        if (ints_contain(transfers, problem->demands.at[d].transfer))
            part->demands.at[part->demands.count++] = problem->demands.at[d];
    return true;
}

double problem_bits(const Problem *problem) {
    double bits = 0;
    for (int d = 0; d < problem->demands.count; d++)
        bits += problem->demands.at[d].bits;
    return bits;
}

int problem_pieces(const Problem *problem) {
    int pieces = 0;
    for (int d = 0; d < problem->demands.count; d++)
        pieces += imax(1, problem->demands.at[d].split);
    return pieces;
}

static int count_streams(const Problem *problem) {
    int count = 0;
    for (int d = 0; d < problem->demands.count; d++)
        count += problem->demands.at[d].split == SPLIT_STREAM;
    return count;
}

Span problem_span(const Problem *problem) {
    Span span = {INFINITY, 0};
    for (int d = 0; d < problem->demands.count; d++)
        span = (Span){lesser(span.start_s, problem->demands.at[d].release_s),
                      greater(span.end_s, problem->demands.at[d].deadline_s)};
    return span;
}

double problem_piece_slots(const Problem *problem) {
    Span span = problem_span(problem);
    Slots slots = problem->links->slots;
    return problem_pieces(problem) *
           clamp(ceil((span.end_s - span.start_s) / slots.length_s), 1, slots.count);
}

double problem_rates(const Problem *problem) {
    int nodes = problem->links->node_count;
    for (int n = 0; problem->barred && n < problem->links->node_count; n++)
        nodes -= problem->barred[n];
    return problem_piece_slots(problem) * square(nodes);
}

bool problem_has_streams(const Problem *problem) {
    return count_streams(problem) > 0;
}

bool problem_has_whole_pieces(const Problem *problem) {
    return count_streams(problem) < problem->demands.count;
}

bool windows_cost_time(const Problem *problem) {
    return problem->align_s > 0 || problem->links->guard_s > 0;
}

double window_end_s(const Problem *problem, Sent sent) {
    double within_first_step_s = align_down(problem, sent.first_s) + problem->align_s / 2;
    return align_up(problem, greater(sent.end_s, within_first_step_s));
}

bool can_relay(const Problem *problem, int node, double bits) {
    const Site *site = &problem->scenario->sites.at[node];
    if (problem->barred && problem->barred[node])
        return false;
    return !problem->direct_only && site->relay && site->buffer_bits > 0 &&
           bits <= site->buffer_bits * (1 + PIECE_FIT) &&
           problem->links->on_s[node] < problem->links->off_s[node];
}

bool can_send(const Problem *problem, int node) {
    if (can_relay(problem, node, 0))
        return true;
    for (int d = 0; d < problem->demands.count; d++)
        if (ints_contain(&problem->demands.at[d].sources, node))
            return true;
    return false;
}

bool can_receive(const Problem *problem, int node) {
    if (can_relay(problem, node, 0))
        return true;
    for (int d = 0; d < problem->demands.count; d++)
        if (ints_contain(&problem->demands.at[d].sinks, node))
            return true;
    return false;
}
