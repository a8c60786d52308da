#include "solve/energy/timing.h"

#include <limits.h>

#include "core/units.h"

#define TYPICAL_WORTH 1e-8    /* only where the first search starts */
#define SEARCH_TOLERANCE 1e-4 /* of ln(worth), while boundaries move */
#define FINAL_TOLERANCE 1e-10 /* and for the bursts */
#define BITS_ROUNDING 1e-9    /* as a share: a window at full power may lack this */
#define BITS_SURPLUS 1e-7     /* as a share: to save less, no slot is divided */
#define TIME_ROUNDING 1e-13   /* as a share: a plan's file cannot tell nearer times apart */
#define LEAST_SWEEP_GAIN 2e-5 /* as a share of the energy */
enum { HALVINGS = 12, MOST_SWEEPS = 12 };

typedef struct TimedLink {
    int from, to, channel;
    LinkSlot **blocks; /* NULL until asked for */
} TimedLink;

typedef struct TimedWindow {
    TimedLink link;
    double bits;
    double open_s, close_s; /* while its data exists and both radios are on */
    double log_worth, energy_mj;
} TimedWindow;

typedef struct Timing {
    Timer *timer;
    int count;
    TimedWindow *windows;
    double *boundary_s; /* before each window, and after the last */
} Timing;

/* The time in which a window's data can move, and the slots that it meets. */
typedef struct DataSpan {
    const Links *links;
    const TimedWindow *window;
    double start_s, end_s, slot_s;
    int first, end;
} DataSpan;

static bool find_link(Timer *timer, TimedLink *link) {
    for (int i = 0; i < timer->links.count; i++) {
        const TimedLink *known = &timer->links.at[i];
        if (known->from == link->from && known->to == link->to && known->channel == link->channel) {
            *link = *known;
            return true;
        }
    }
    return ALLOC(timer->pool, link->blocks, timer->problem->links->block_count) &&
           PUSH(timer->pool, timer->links, *link);
}

static bool load_slot(Timer *timer, TimedLink link, int slot) {
    BlockKey key = {link.from, link.to, slot / BLOCK, 1U << link.channel};
    if (!link.blocks[key.block])
        TRY(ALLOC(timer->pool, link.blocks[key.block], BLOCK) &&
            link_slots_load(timer->problem->links, key, timer->problem->levels.highest,
                            link.blocks[key.block]));
    return link_slot_prepare(timer->pool, timer->problem->links,
                             &link.blocks[key.block][slot % BLOCK]);
}

static DataSpan span_between(const Timer *timer, const TimedWindow *window, double start_s,
                             double end_s) {
    const Links *links = timer->problem->links;
    DataSpan span = {links, window, greater(start_s, window->open_s) + links->guard_s,
                     lesser(end_s, window->close_s), links->slots.length_s};
    if (span.start_s < span.end_s) {
        span.first = (int)(span.start_s / span.slot_s);
        span.end = imin((int)ceil(span.end_s / span.slot_s), links->slots.count);
    }
    return span;
}

/* The slot must be loaded. */
static Burst burst_in(const DataSpan *span, int slot, double worth) {
    const LinkSlot *link = &span->window->link.blocks[slot / BLOCK][slot % BLOCK];
    double start_s = greater(span->start_s, slot * span->slot_s);
    return (Burst){.slot = slot,
                   .start_s = start_s,
                   .end_s = greater(start_s, lesser(span->end_s, (slot + 1) * span->slot_s)),
                   .setting = best_setting(span->links, link, worth)};
}

static double burst_bits(Burst burst) {
    return burst.setting.rate_bps * (burst.end_s - burst.start_s);
}

static double burst_mj(Burst burst) {
    return setting_mw(burst.setting) * (burst.end_s - burst.start_s);
}

typedef struct Carried {
    double bits, energy_mj;
} Carried;

static Carried carried_at(const DataSpan *span, double log_worth) {
    Carried sum = {0};
    double worth = exp(log_worth);
    for (int slot = span->first; slot < span->end; slot++) {
        Burst burst = burst_in(span, slot, worth);
        sum.bits += burst_bits(burst);
        sum.energy_mj += burst_mj(burst);
    }
    return sum;
}

static double needed_bits(const TimedWindow *window) {
    return window->bits * (1 - BITS_ROUNDING);
}

static double bits_surplus(void *context, double log_worth) {
    const DataSpan *span = context;
    return carried_at(span, log_worth).bits / needed_bits(span->window) - 1;
}

static Bracket find_water_level(DataSpan *span, double tolerance) {
    return root_find(bits_surplus, span, span->window->log_worth, -log(FULL_WORTH), log(FULL_WORTH),
                     tolerance);
}

/* Sets the window's energy and worth. Where the rate jumps, both sides of the jump get some time.
 */
static bool fill_window(Timer *timer, TimedWindow *window, double start_s, double end_s) {
    DataSpan span = span_between(timer, window, start_s, end_s);
    for (int slot = span.first; slot < span.end; slot++)
        TRY(load_slot(timer, window->link, slot));
    window->energy_mj = INFINITY;
    Bracket level = find_water_level(&span, SEARCH_TOLERANCE);
    if (isinf(level.works))
        return true;
    Carried low = carried_at(&span, level.fails), high = carried_at(&span, level.works);
    double share = (needed_bits(window) - low.bits) / (high.bits - low.bits);
    window->energy_mj = low.energy_mj + share * (high.energy_mj - low.energy_mj);
    window->log_worth = level.works;
    return true;
}

/* At full power. Infinite if the window cannot be sent. */
static bool find_earliest_end(Timer *timer, const TimedWindow *window, double start_s,
                              double *end_s) {
    DataSpan span = span_between(timer, window, start_s, INFINITY);
    double bits = window->bits * (1 - BITS_ROUNDING / 2);
    *end_s = INFINITY;
    for (int slot = span.first; slot < span.end && bits > 0; slot++) {
        TRY(load_slot(timer, window->link, slot));
        Burst burst = burst_in(&span, slot, FULL_WORTH);
        if (burst_bits(burst) >= bits)
            *end_s = (burst.start_s + bits / burst.setting.rate_bps) * (1 + TIME_ROUNDING);
        bits -= burst_bits(burst);
    }
    return true;
}

/* Likewise; minus infinity if it cannot be sent. */
static bool find_latest_start(Timer *timer, const TimedWindow *window, double end_s,
                              double *start_s) {
    DataSpan span = span_between(timer, window, 0, end_s);
    double bits = window->bits, guard_s = timer->problem->links->guard_s;
    *start_s = -INFINITY;
    for (int slot = span.end - 1; slot >= span.first && bits > 0; slot--) {
        TRY(load_slot(timer, window->link, slot));
        Burst burst = burst_in(&span, slot, FULL_WORTH);
        if (burst_bits(burst) >= bits)
            *start_s =
                (burst.end_s - bits / burst.setting.rate_bps) * (1 - 2 * TIME_ROUNDING) - guard_s;
        bits -= burst_bits(burst);
    }
    return true;
}

/* Puts each boundary as near to the schedule's as leaves time for the windows on both sides. */
static bool place_boundaries(Timing *timing, const Schedule *schedule) {
    double *boundary_s = timing->boundary_s;
    boundary_s[timing->count] = timing->timer->problem->scenario->horizon_s;
    for (int w = timing->count - 1; w > 0; w--)
        TRY(find_latest_start(timing->timer, &timing->windows[w], boundary_s[w + 1],
                              &boundary_s[w]));
    for (int w = 0; w + 1 < timing->count; w++) {
        double earliest_s;
        TRY(find_earliest_end(timing->timer, &timing->windows[w], boundary_s[w], &earliest_s));
        boundary_s[w + 1] =
            greater(earliest_s, lesser(schedule->windows.at[w].end_s, boundary_s[w + 1]));
    }
    for (int w = 0; w < timing->count; w++) {
        TimedWindow *window = &timing->windows[w];
        window->log_worth = w > 0 ? window[-1].log_worth : log(TYPICAL_WORTH);
        TRY(fill_window(timing->timer, window, boundary_s[w], boundary_s[w + 1]));
    }
    return true;
}

/* Moves the boundary before window `w` there, if that saves energy. */
static bool try_boundary(Timing *timing, int w, double time_s, bool *moved) {
    TimedWindow before = timing->windows[w - 1], after = timing->windows[w];
    double *boundary_s = &timing->boundary_s[w], energy_mj = before.energy_mj + after.energy_mj;
    *moved = false;
    if (time_s <= boundary_s[-1] || time_s >= boundary_s[1])
        return true;
    TRY(fill_window(timing->timer, &before, boundary_s[-1], time_s) &&
        fill_window(timing->timer, &after, time_s, boundary_s[1]));
    *moved = before.energy_mj + after.energy_mj < energy_mj;
    if (*moved) {
        timing->windows[w - 1] = before;
        timing->windows[w] = after;
        *boundary_s = time_s;
    }
    return true;
}

static bool move_boundary(Timing *timing, int w) {
    const double *boundary_s = &timing->boundary_s[w];
    double step_s = boundary_s[1] - boundary_s[-1];
    for (int halving = 0; halving < HALVINGS; halving++) {
        bool moved;
        step_s /= 2;
        TRY(try_boundary(timing, w, *boundary_s - step_s, &moved));
        if (!moved)
            TRY(try_boundary(timing, w, *boundary_s + step_s, &moved));
    }
    return true;
}

static double total_mj(const Timing *timing) {
    double energy_mj = 0;
    for (int w = 0; w < timing->count; w++)
        energy_mj += timing->windows[w].energy_mj;
    return energy_mj;
}

static bool move_boundaries(Timing *timing) {
    Control *control = timing->timer->problem->control;
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        double before_mj = total_mj(timing);
        for (int w = 1; w < timing->count && !control_expired(control); w++)
            TRY(move_boundary(timing, w));
        if (total_mj(timing) > before_mj * (1 - LEAST_SWEEP_GAIN))
            break;
    }
    return true;
}

static bool add_burst(Pool *pool, Bursts *bursts, int window, Burst burst) {
    if (burst.setting.rate_bps == 0 || burst.end_s <= burst.start_s * (1 + TIME_ROUNDING / 2))
        return true;
    burst.window = window;
    return PUSH(pool, *bursts, burst);
}

/* Slots take the setting from above the water level until the bits are made up, and from below it
 * after that. One slot may have both. */
static bool add_bursts(const Timing *timing, int w, Pool *pool, Bursts *bursts) {
    const TimedWindow *window = &timing->windows[w];
    DataSpan span =
        span_between(timing->timer, window, timing->boundary_s[w], timing->boundary_s[w + 1]);
    Bracket level = find_water_level(&span, FINAL_TOLERANCE);
    double missing_bits = window->bits - carried_at(&span, level.fails).bits;
    if (carried_at(&span, level.works).bits < window->bits * (1 + BITS_SURPLUS))
        missing_bits = INFINITY;
    for (int slot = span.first; slot < span.end; slot++) {
        Burst high = burst_in(&span, slot, exp(level.works));
        Burst low = burst_in(&span, slot, exp(level.fails));
        double extra_bits = burst_bits(high) - burst_bits(low);
        if (missing_bits <= 0) {
            high.end_s = high.start_s;
        } else if (missing_bits < extra_bits) {
            double high_s = missing_bits / (high.setting.rate_bps - low.setting.rate_bps);
            high.end_s = lesser(high.end_s, (high.start_s + high_s) * (1 + TIME_ROUNDING));
        }
        low.start_s = high.end_s;
        missing_bits -= extra_bits;
        high.setting.channel = low.setting.channel = window->link.channel;
        TRY(add_burst(pool, bursts, w, high) && add_burst(pool, bursts, w, low));
    }
    return true;
}

static bool start_window(Timer *timer, const Schedule *schedule, int w, int channel,
                         TimedWindow *window) {
    const Problem *problem = timer->problem;
    const Links *links = problem->links;
    const ScheduledWindow *scheduled = &schedule->windows.at[w];
    const Demand *demand = &problem->demands.at[schedule->pieces.at[scheduled->piece].demand];
    int stop = window_stop(schedule, scheduled);
    int from = schedule->stops.at[stop], to = schedule->stops.at[stop + 1];
    *window = (TimedWindow){
        .link = {from, to, channel},
        .bits = scheduled->bits,
        .open_s = greater(demand->release_s, greater(links->on_s[from], links->on_s[to])),
        .close_s = lesser(demand->deadline_s, lesser(links->off_s[from], links->off_s[to]))};
    return find_link(timer, &window->link);
}

/* What a hop's windows would take on one channel, between the schedule's own times. */
typedef struct ChannelCost {
    int channel, unsent; /* windows */
    double energy_mj;
} ChannelCost;

static bool cost_hop(Timer *timer, const Schedule *schedule, int stop, ChannelCost *cost) {
    for (int w = 0; w < schedule->windows.count; w++) {
        TimedWindow window;
        if (window_stop(schedule, &schedule->windows.at[w]) != stop)
            continue;
        TRY(start_window(timer, schedule, w, cost->channel, &window));
        window.log_worth = log(TYPICAL_WORTH);
        TRY(fill_window(timer, &window, w ? schedule->windows.at[w - 1].end_s : 0,
                        schedule->windows.at[w].end_s));
        cost->unsent += isinf(window.energy_mj) != 0;
        cost->energy_mj += isinf(window.energy_mj) ? 0 : window.energy_mj;
    }
    return true;
}

static bool choose_channel(Timer *timer, const Schedule *schedule, int stop, int *channel) {
    unsigned channels = links_channels(timer->problem->links, schedule->stops.at[stop],
                                       schedule->stops.at[stop + 1], 0);
    ChannelCost best = {0, INT_MAX};
    FOR_CHANNELS (c, channels) {
        ChannelCost cost = {c};
        if (channels != 1U << c)
            TRY(cost_hop(timer, schedule, stop, &cost));
        if (cost.unsent < best.unsent ||
            (cost.unsent == best.unsent && cost.energy_mj < best.energy_mj))
            best = cost;
    }
    *channel = best.channel;
    return true;
}

bool time_windows(Timer *timer, const Schedule *schedule, Pool *pool, Bursts *bursts,
                  double *energy_mj) {
    SCRATCH(scratch, pool->error);
    Timing timing = {timer, schedule->windows.count};
    TRY(ALLOC(&scratch, timing.windows, timing.count) &&
        ALLOC(&scratch, timing.boundary_s, timing.count + 1));
    int *channels; /* by stop */
    TRY(ALLOC(&scratch, channels, schedule->stops.count));
    for (const ScheduledPiece *piece = schedule->pieces.at; piece <= &LAST(schedule->pieces);
         piece++)
        for (int stop = piece->first; stop < piece->first + piece->hops; stop++)
            TRY(choose_channel(timer, schedule, stop, &channels[stop]));
    for (int w = 0; w < timing.count; w++)
        TRY(start_window(timer, schedule, w,
                         channels[window_stop(schedule, &schedule->windows.at[w])],
                         &timing.windows[w]));
    TRY(place_boundaries(&timing, schedule));
    bursts->count = 0;
    *energy_mj = total_mj(&timing);
    if (isinf(*energy_mj))
        return true;
    TRY(move_boundaries(&timing));
    for (int w = 0; w < timing.count; w++)
        TRY(add_bursts(&timing, w, pool, bursts));
    *energy_mj = 0;
    for (int b = 0; b < bursts->count; b++)
        *energy_mj += burst_mj(bursts->at[b]);
    return true;
}
