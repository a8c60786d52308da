#include "solve/schedule/channels.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

static Use use_of(const Problem *problem, const Schedule *schedule, const ScheduledWindow *window) {
    return schedule_use(problem, schedule, window->piece, window->hop,
                        (Span){window->start_s, window->end_s},
                        window_level_log_mw(schedule, window));
}

typedef struct HopChannels {
    int windows;
    unsigned used;
    double bits[MAX_CHANNELS];
} HopChannels;

bool pin_channels(const Problem *problem, Schedule *schedule, bool *changed) {
    SCRATCH(scratch, problem->error);
    HopChannels *hops;
    *changed = false;
    TRY(ALLOC(&scratch, hops, schedule->stops.count));
    for (const ScheduledWindow *window = schedule->windows.at; window <= &LAST(schedule->windows);
         window++) {
        HopChannels *hop = &hops[window_stop(schedule, window)];
        Use use = use_of(problem, schedule, window);
        if (use.switches || use.channels)
            continue;
        hop->windows++;
        hop->used |= window->end_s > window->start_s ? 1U << window->channel : 0;
        FOR_CHANNELS (c, links_channels(problem->links, use.from, use.to, 0)) {
            double bits;
            use.channels = 1U << c;
            TRY(links_capacity(problem->links, use, &bits));
            hop->bits[c] += bits;
        }
    }
    for (int stop = 0; stop < schedule->stops.count; stop++) {
        const HopChannels *hop = &hops[stop];
        int best = -1;
        FOR_CHANNELS (c, hop->used)
            if (best < 0 || hop->bits[c] > hop->bits[best])
                best = c;
        if (hop->windows < 2 || best < 0)
            continue;
        schedule->channels.at[stop] = 1U << best;
        *changed |= hop->used != 1U << best;
    }
    return true;
}

/* Part of a window on one channel. */
typedef struct ChannelRun {
    int window, channel;
    double bits;
} ChannelRun;
typedef VEC(ChannelRun) ChannelRuns;

static bool add_runs(Pool *pool, const Problem *problem, const Schedule *schedule, int w,
                     ChannelRuns *runs) {
    const ScheduledWindow *window = &schedule->windows.at[w];
    Use use = use_of(problem, schedule, window);
    if (!use.switches)
        return PUSH(pool, *runs, (ChannelRun){w, -1, window->bits});
    Slots slots = problem->links->slots;
    BlockKey key = {use.from, use.to, -1, use.channels};
    Setting settings[BLOCK];
    int first = runs->count;
    double carried_bits = 0;
    for (int slot = imin((int)(use.start_s / slots.length_s), slots.count - 1);
         slot < slots.count && slot * slots.length_s < use.limit_s; slot++) {
        if (key.block != slot / BLOCK) {
            key.block = slot / BLOCK;
            TRY(links_settings(problem->links, key, use.level_log_mw, settings));
        }
        Setting best = settings[slot % BLOCK];
        double bits = best.rate_bps * (lesser(use.limit_s, (slot + 1) * slots.length_s) -
                                       greater(use.start_s, slot * slots.length_s));
        if (!(bits > 0))
            continue;
        if (runs->count == first || LAST(*runs).channel != best.channel)
            TRY(PUSH(pool, *runs, (ChannelRun){w, best.channel}));
        LAST(*runs).bits += bits;
        carried_bits += bits;
    }
    for (int r = first; r < runs->count; r++)
        runs->at[r].bits *= window->bits / carried_bits;
    return true;
}

/* A piece is the range from 0 to 1. Each of its hops gives each channel a part of that range, and
 * it is cut wherever any hop's channel changes. */
typedef struct HopRange {
    double bits[MAX_CHANNELS], total_bits;
    double edges[MAX_CHANNELS + 1], filled[MAX_CHANNELS];
} HopRange;

typedef struct PieceCuts {
    Doubles edges;
    int first_piece; /* in the new schedule */
} PieceCuts;

/* An edge that is next to another becomes that one. */
static bool add_edge(Pool *pool, Doubles *edges, double *edge) {
    for (int e = 0; e < edges->count; e++) {
        if (fabs(edges->at[e] - *edge) < PINNED_SLACK / 4) {
            *edge = edges->at[e];
            return true;
        }
    }
    return PUSH(pool, *edges, *edge);
}

static bool cut_piece(Pool *pool, const Schedule *whole, int p, HopRange *ranges, PieceCuts *cuts,
                      Schedule *cut) {
    const ScheduledPiece *piece = &whole->pieces.at[p];
    TRY(PUSH(pool, cuts->edges, 0) && PUSH(pool, cuts->edges, 1));
    for (HopRange *hop = &ranges[piece->first]; hop < &ranges[piece->first + piece->hops]; hop++) {
        double share = 0;
        for (int c = 0; c < MAX_CHANNELS && hop->total_bits > 0; c++) {
            hop->edges[c + 1] = share += hop->bits[c] / hop->total_bits;
            hop->filled[c] = hop->edges[c];
            TRY(add_edge(pool, &cuts->edges, &hop->edges[c + 1]));
        }
    }
    SORT(cuts->edges, compare_doubles);
    cuts->first_piece = cut->pieces.count;
    for (const double *edge = cuts->edges.at; edge < &LAST(cuts->edges); edge++) {
        TRY(schedule_copy_piece(cut, whole, p, piece->demand, piece->bits * (edge[1] - edge[0])));
        LAST(cut->pieces).below_peak = piece->below_peak;
    }
    return true;
}

/* A run asks for a hair less than it carries, so that it cannot spill into the next slot. */
static bool place_run(const Schedule *whole, ChannelRun run, HopRange *hop, const PieceCuts *cuts,
                      Schedule *cut) {
    ScheduledWindow window = whole->windows.at[run.window];
    if (run.channel < 0) {
        window.piece = cuts->first_piece;
        return PUSH(cut->pool, cut->windows, window);
    }
    int c = run.channel;
    double from = hop->filled[c],
           to = from + (hop->edges[c + 1] - hop->edges[c]) * run.bits / hop->bits[c];
    hop->filled[c] = to;
    for (int e = 0; e + 1 < cuts->edges.count; e++) {
        double share = lesser(lesser(to, hop->edges[c + 1]), cuts->edges.at[e + 1]) -
                       greater(from, cuts->edges.at[e]);
        if (!(share > 0))
            continue;
        window.piece = cuts->first_piece + e;
        window.bits = lesser(share * hop->total_bits, run.bits) * (1 - PINNED_SLACK);
        cut->channels.at[window_stop(cut, &window)] = 1U << c;
        TRY(PUSH(cut->pool, cut->windows, window));
    }
    return true;
}

bool cut_at_channels(const Problem *problem, Schedule *schedule) {
    if (problem->scenario->channel_count == 1 || !problem_has_streams(problem))
        return true;
    SCRATCH(scratch, problem->error);
    Schedule cut = {.pool = &scratch, .point = schedule->point};
    ChannelRuns runs = {0};
    HopRange *ranges;
    PieceCuts *cuts;
    double slack;
    TRY(schedule_lay_out(problem, schedule, schedule->point, &slack) &&
        ALLOC(&scratch, ranges, schedule->stops.count) &&
        ALLOC(&scratch, cuts, schedule->pieces.count));
    for (int w = 0; w < schedule->windows.count; w++)
        TRY(add_runs(&scratch, problem, schedule, w, &runs));
    for (int r = 0; r < runs.count; r++) {
        const ChannelRun *run = &runs.at[r];
        HopRange *hop = &ranges[window_stop(schedule, &schedule->windows.at[run->window])];
        if (run->channel >= 0) {
            hop->bits[run->channel] += run->bits;
            hop->total_bits += run->bits;
        }
    }
    for (int p = 0; p < schedule->pieces.count; p++)
        TRY(cut_piece(&scratch, schedule, p, ranges, &cuts[p], &cut));
    for (int r = 0; cut.pieces.count && r < runs.count; r++) {
        const ScheduledWindow *window = &schedule->windows.at[runs.at[r].window];
        TRY(place_run(schedule, runs.at[r], &ranges[window_stop(schedule, window)],
                      &cuts[window->piece], &cut));
    }
    return schedule_copy(schedule, &cut);
}
