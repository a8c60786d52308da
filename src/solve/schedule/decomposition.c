#include "solve/schedule/decomposition.h"

#include "solve/problem/tolerances.h"
#include "solve/schedule/cell_order.h"

enum { MOST_STREAM_PIECES = 200000 };

typedef struct Assembly {
    Pool *pool;
    const Decomposition *flow;
    Schedule *schedule;
    int whole_pieces;
    Allotments allotments;
} Assembly;

static int compare_routes(const CarriedPath *a, const CarriedPath *b) {
    if (a->piece != b->piece)
        return ORDER(a->piece, b->piece);
    if (a->demand != b->demand)
        return ORDER(a->demand, b->demand);
    if (a->hop != b->hop)
        return ORDER(a->hop, b->hop);
    if (a->count != b->count)
        return ORDER(a->count, b->count);
    for (int i = 0; i < a->count; i++)
        if (a->arcs[i].to != b->arcs[i].to)
            return ORDER(a->arcs[i].to, b->arcs[i].to);
    return ORDER(a->arcs[0].from, b->arcs[0].from);
}

static int compare_paths(const void *left, const void *right) {
    const CarriedPath *a = left, *b = right;
    int order = compare_routes(a, b);
    return order ? order : ORDER(a->number, b->number);
}

static Allotment allot(const CarriedPath *path, int arc) {
    return (Allotment){.piece = path->piece,
                       .hop = imax(path->hop, arc),
                       .cell = path->arcs[arc].cell,
                       .bits = path->bits,
                       .s_per_bit = path->s_per_bit ? path->s_per_bit[arc] : 0};
}

/* What one hop of a stream's route has yet to move, in order of time. */
typedef struct Queue {
    Allotment *front, *end;
} Queue;

/* The next piece off the front of each hop's queue: as much as every hop has received by the cell
 * in which the next one starts to pass it on. First in, first out never breaks causality. */
static double next_piece_bits(const Queue *queues, int hops, double most_bits) {
    for (int h = 0; h < hops; h++) {
        int last_cell = h + 1 < hops ? queues[h + 1].front->cell : INT32_MAX;
        double bits = queues[h].front->bits;
        for (const Allotment *next = queues[h].front + 1;
             next < queues[h].end && bits < most_bits && next->cell <= last_cell; next++)
            bits += next->bits;
        most_bits = lesser(most_bits, bits);
    }
    return most_bits;
}

/* Takes `bits` off a queue, and gives them to `piece` unless that is -1. */
static bool take_bits(Assembly *assembly, Queue *queue, double bits, double dust_bits, int piece) {
    do {
        Allotment taken = *queue->front;
        taken.piece = piece;
        taken.bits = lesser(bits, taken.bits);
        bits -= taken.bits;
        queue->front->bits -= taken.bits;
        if (queue->front->bits <= dust_bits)
            queue->front++;
        if (piece >= 0)
            TRY(PUSH(assembly->pool, assembly->allotments, taken));
    } while (queue->front < queue->end && bits > dust_bits);
    return true;
}

/* Slivers, and what rounding has put out of order, are left out. */
static bool cut_pieces(Assembly *assembly, int demand, const int *route, Queue *queues, int hops,
                       double most_bits, double usual_bits) {
    Schedule *schedule = assembly->schedule;
    for (bool more = true; more && schedule->pieces.count < MOST_STREAM_PIECES;) {
        double bits = next_piece_bits(queues, hops, most_bits);
        bool kept = bits > assembly->flow->sliver * usual_bits;
        for (int h = 1; h < hops; h++)
            kept &= queues[h - 1].front->cell <= queues[h].front->cell;
        int piece = kept ? schedule->pieces.count : -1;
        if (kept)
            TRY(schedule_add_piece(schedule, demand, bits, route, hops));
        for (int h = 0; h < hops; h++) {
            TRY(take_bits(assembly, &queues[h], bits, FLOW_DUST * usual_bits, piece));
            more &= queues[h].front < queues[h].end;
        }
    }
    return true;
}

/* Makes pieces of the `count` paths of one stream that share a route. */
static bool add_stream_route(Assembly *assembly, const CarriedPath *paths, int count) {
    SCRATCH(scratch, assembly->pool->error);
    int hops = paths->count, *route;
    Allotment *allotments;
    Queue *queues;
    TRY(ALLOC(&scratch, allotments, hops * count) && ALLOC(&scratch, queues, hops) &&
        ALLOC(&scratch, route, hops + 1));
    double least_buffer_bits = INFINITY, mean_bits = 0;
    route[0] = paths->arcs[0].from;
    for (int h = 0; h < hops; h++) {
        route[h + 1] = paths->arcs[h].to;
        if (h > 0)
            least_buffer_bits =
                lesser(least_buffer_bits, buffer_bits(assembly->flow->problem, route[h]));
        queues[h] = (Queue){&allotments[h * count], &allotments[(h + 1) * count]};
        for (int i = 0; i < count; i++)
            queues[h].front[i] = allot(&paths[i], h);
        sort_items(queues[h].front, count, sizeof(Allotment), compare_allotments_by_hop);
    }
    for (int i = 0; i < count; i++)
        mean_bits += allotments[i].bits / count;
    /* Dropped slivers make the other pieces a little larger. */
    double most_bits = least_buffer_bits * assembly->flow->buffer_share * (1 - 2 * SLIVER);
    return cut_pieces(assembly, paths->demand, route, queues, hops, most_bits,
                      lesser(mean_bits, most_bits));
}

/* Makes each stream's pieces add up to its size again. `complete` is false if one has none. */
static bool restore_stream_sizes(Assembly *assembly, bool *complete) {
    const Problem *problem = assembly->flow->problem;
    Schedule *schedule = assembly->schedule;
    double *total_bits;
    TRY(ALLOC(assembly->pool, total_bits, problem->demands.count));
    for (int p = 0; p < schedule->pieces.count; p++)
        total_bits[schedule->pieces.at[p].demand] += schedule->pieces.at[p].bits;
    for (int p = assembly->whole_pieces; p < schedule->pieces.count; p++) {
        ScheduledPiece *piece = &schedule->pieces.at[p];
        piece->bits =
            piece->bits / total_bits[piece->demand] * problem->demands.at[piece->demand].bits;
    }
    *complete = true;
    for (int d = 0; d < problem->demands.count; d++)
        *complete &= total_bits[d] > 0;
    return true;
}

/* Makes each hop's allotments add up to what it has to carry. `complete` is false if one has none.
 */
static bool restore_hop_sizes(Assembly *assembly, bool *complete) {
    const Problem *problem = assembly->flow->problem;
    const Schedule *schedule = assembly->schedule;
    Allotment *allotments = assembly->allotments.at;
    double *total; /* by stop */
    TRY(ALLOC(assembly->pool, total, schedule->stops.count));
    for (int a = 0; a < assembly->allotments.count; a++)
        total[schedule->pieces.at[allotments[a].piece].first + allotments[a].hop] +=
            allotments[a].bits;
    for (int a = 0; a < assembly->allotments.count; a++) {
        const ScheduledPiece *piece = &schedule->pieces.at[allotments[a].piece];
        int stop = piece->first + allotments[a].hop;
        allotments[a].bits *=
            hop_bits(&problem->demands.at[piece->demand], schedule->stops.at[stop],
                     schedule->stops.at[stop + 1], piece->bits) /
            total[stop];
    }
    for (int p = 0; p < schedule->pieces.count; p++)
        for (int h = 0; h < schedule->pieces.at[p].hops; h++)
            *complete &= total[schedule->pieces.at[p].first + h] > 0;
    return true;
}

bool decompose(const Decomposition *flow, Schedule *schedule) {
    SCRATCH(scratch, schedule->pool->error);
    Assembly assembly = {&scratch, flow, schedule, schedule->pieces.count};
    const CarriedPath *paths = flow->paths.at;
    for (int i = 0; i < flow->paths.count; i++)
        flow->paths.at[i].number = i;
    SORT(flow->paths, compare_paths);
    for (int first = 0, end = 0; first < flow->paths.count; first = end) {
        while (end < flow->paths.count && compare_routes(&paths[first], &paths[end]) == 0)
            end++;
        if (paths[first].piece < 0)
            TRY(add_stream_route(&assembly, &paths[first], end - first));
        for (int i = first; paths[first].piece >= 0 && i < end; i++)
            TRY(PUSH(&scratch, assembly.allotments, allot(&paths[i], 0)));
    }
    bool complete;
    TRY(restore_stream_sizes(&assembly, &complete) && restore_hop_sizes(&assembly, &complete));
    return !complete || allotments_to_windows(assembly.allotments, flow->cells, schedule);
}
