#include "planner/hop_windows.h"

#include "core/units.h"

double planned_dbm(double power_mw) {
    return floor(to_db(power_mw) * 1e8 + 1e-3) / 1e8;
}

/* Lengthens the last window instead where this one goes on from it, and has no guard time. */
static bool add_span(const Links *links, Window span, Pool *pool, Hop *hop) {
    if (links->guard_s > 0 || !hop->windows.count || LAST(hop->windows).end_s != span.start_s)
        return PUSH(pool, hop->windows, span);
    LAST(hop->windows).end_s = span.end_s;
    return true;
}

static bool add_steps(const Radio *radio, const RadioSettings *settings, int lane, double start_s,
                      Pool *pool, Hop *hop) {
    if (settings->power_mw[lane] == 0)
        return steps_add(pool, &hop->powers, start_s, SILENT_DBM);
    TRY(steps_add(pool, &hop->powers, start_s, planned_dbm(settings->power_mw[lane])));
    if (radio->mode_count)
        TRY(steps_add(pool, &hop->modes, start_s, settings->mode[lane]));
    if (radio->acknowledged)
        TRY(steps_add(pool, &hop->ack_powers, start_s, planned_dbm(settings->ack_power_mw[lane])));
    return true;
}

/* Scheduled power is fixed before take-off, so it belongs in the plan. A silent slot ends the
 * window, except where a new window would cost a guard time or leave the grid. */
static bool add_scheduled(const Problem *problem, BlockKey key, double level_log_mw, Window window,
                          Pool *pool, Hop *hop) {
    Links *links = problem->links;
    Slots slots = links->slots;
    bool stays_whole = links->guard_s > 0 || problem->align_s > 0;
    double start_s = window.start_s + links->guard_s;
    RadioSettings settings;
    key.block = -1;
    for (int slot = imin((int)(start_s / slots.length_s), slots.count - 1); start_s < window.end_s;
         slot++) {
        double edge_s = slot + 1 == slots.count ? INFINITY : (slot + 1) * slots.length_s;
        Window span = {start_s, lesser(window.end_s, edge_s)};
        if (span.end_s <= span.start_s)
            continue;
        start_s = span.end_s;
        if (key.block != slot / BLOCK) {
            key.block = slot / BLOCK;
            TRY(links_settings(links, key, level_log_mw, &settings));
        }
        if (!stays_whole && settings.power_mw[slot % BLOCK] == 0)
            continue;
        TRY(add_steps(&problem->scenario->radio, &settings, slot % BLOCK, slot * slots.length_s,
                      pool, hop));
        if (!stays_whole)
            TRY(add_span(links, span, pool, hop));
    }
    if (stays_whole)
        TRY(add_span(links, window, pool, hop));
    return true;
}

bool hop_add_window(const Problem *problem, const Schedule *schedule, const ScheduledWindow *window,
                    Plan *plan, Hop *hop) {
    Window span = {window->start_s, window->end_s};
    double level_log_mw = window_level_log_mw(schedule, window);
    if (level_log_mw < schedule->point.level_log_mw)
        hop->interference_dbm = level_to_dbm(level_log_mw);
    if (plan->options.power != POWER_SCHEDULED)
        return add_span(problem->links, span, &plan->pool, hop);
    const int *ends = &schedule->stops.at[window_stop(schedule, window)];
    return add_scheduled(problem, (BlockKey){ends[0], ends[1]}, level_log_mw, span, &plan->pool,
                         hop);
}
