#include "solve/schedule/finish.h"

#include "core/units.h"

#define TRIM_SHARE 0.5 /* of the gap within which a plan is optimal: what trimming may cost */

/* What is tried, from the deepest trim on. */
static const double TOP_LOSSES[] = {1e-3, 1e-4, 1e-5};
static const double LEAST_SHARES[] = {0.1, 0.01, 1e-3, 1e-5};
enum { HALVINGS = 4 }; /* of what the trim may cost */

/* A copy of the answer, on links that are trimmed more and more. */
typedef struct Finishing {
    const Links *untrimmed;
    Trim trim;
    Links links;
    Problem problem;
    Answer answer;
} Finishing;

static bool works_at(Finishing *f, double value, bool *works) {
    Answer *answer = &f->answer;
    double slack;
    f->links = links_trimmed(f->untrimmed, f->trim);
    TRY(schedule_lay_out(&f->problem, &answer->schedule,
                         objective_point(answer->objective, &f->problem, value), &slack));
    bool late = answer->objective->is_end && schedule_end_s(&answer->schedule) > value;
    *works = slack >= 0 && !late;
    return true;
}

/* Leaves the first choice that works in `setting`, or else 0. */
static bool deepen(Finishing *f, double most_value, const double *choices, int count,
                   double *setting) {
    for (int i = 0; i < count; i++) {
        bool works;
        *setting = choices[i];
        TRY(works_at(f, most_value, &works));
        if (works)
            return true;
    }
    *setting = 0;
    return true;
}

/* Lays the schedule out near the least value that works, which is often the one it had. */
static bool settle_trimmed(Finishing *f, double most_value) {
    Answer *answer = &f->answer;
    bool works;
    TRY(works_at(f, answer->value, &works));
    if (works)
        return true;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (answer->value + most_value) / 2;
        TRY(works_at(f, middle, &works));
        if (works)
            most_value = middle;
        else
            answer->value = middle;
    }
    TRY(works_at(f, most_value, &works));
    answer->value = answer->objective->is_end ? schedule_end_s(&answer->schedule) : most_value;
    return true;
}

/* How high trimming may take the value. It never costs a plan its proof. */
static double most_trimmed_value(const Problem *problem, const Answer *answer) {
    const Objective *objective = answer->objective;
    double proof_gap = objective->is_level ? dbm_to_level(OPTIMAL_DB)
                                           : objective_gap(objective, OPTIMAL_SHARE, answer->value);
    double gap = greater(0, answer->value - answer->bound);
    double most = answer->value + TRIM_SHARE * (gap < proof_gap ? proof_gap - gap : proof_gap);
    return objective->is_level ? lesser(most, problem->levels.highest) : most;
}

static bool trim(Finishing *f) {
    double most_value = most_trimmed_value(&f->problem, &f->answer);
    bool works;
    f->trim.on = true;
    TRY(works_at(f, most_value, &works));
    if (!works) { /* aligned windows can work at one value and fail just above it */
        most_value = f->answer.value;
        TRY(works_at(f, most_value, &works));
    }
    if (!works) {
        f->trim.on = false;
        return works_at(f, f->answer.value, &works);
    }
    TRY(deepen(f, most_value, TOP_LOSSES, COUNT_OF(TOP_LOSSES), &f->trim.top_loss));
    TRY(deepen(f, most_value, LEAST_SHARES, COUNT_OF(LEAST_SHARES), &f->trim.least_share));
    return settle_trimmed(f, most_value);
}

bool timetable_add_pieces(Timetable *timetable, const Problem *problem, const Schedule *schedule,
                          Hop **hop_of) {
    for (int w = 0; w < schedule->windows.count; w++) {
        const ScheduledPiece *piece = &schedule->pieces.at[schedule->windows.at[w].piece];
        if (hop_of[piece->first])
            continue;
        Hop *hops = timetable_add_piece(timetable, problem, piece->demand,
                                        piece->bits * schedule->point.scale,
                                        &schedule->stops.at[piece->first], piece->hops);
        TRY(hops);
        LAST(timetable->pieces).piece.first_stop = piece->first;
        for (int h = 0; h < piece->hops; h++)
            hop_of[piece->first + h] = &hops[h];
    }
    return true;
}

/* Lengthens the last window instead where this one goes on from it, and has no guard time. */
static bool add_span(const Links *links, Window span, Pool *pool, Hop *hop) {
    bool follows = hop->windows.count && LAST(hop->windows).end_s == span.start_s;
    return hop_add_window(pool, hop, span, follows && links->guard_s == 0);
}

/* Scheduled power is fixed before take-off, so it belongs in the plan. A silent slot ends the
 * window, except where a new window would cost a guard time or leave the grid. */
static bool add_scheduled(const Problem *problem, BlockKey key, double level_log_mw, Window window,
                          Pool *pool, Hop *hop) {
    const Links *links = problem->links;
    Slots slots = links->slots;
    bool stays_whole = windows_cost_time(problem);
    double start_s = window.start_s +
                     (links->guard_s - links_guard_paid_s(links, key.from, key.to, window.start_s));
    Setting settings[BLOCK];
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
            TRY(links_settings(links, key, level_log_mw, settings));
        }
        Setting setting = settings[slot % BLOCK];
        if (!stays_whole && setting.power_mw == 0)
            continue;
        TRY(hop_set(pool, &problem->scenario->radio, hop, slot * slots.length_s, setting));
        if (!stays_whole)
            TRY(add_span(links, span, pool, hop));
    }
    if (stays_whole)
        TRY(add_span(links, window, pool, hop));
    return true;
}

static bool add_window(const Problem *problem, const Schedule *schedule,
                       const ScheduledWindow *window, Pool *pool, Hop *hop) {
    Window span = {window->start_s, window->end_s};
    double level_log_mw = window_level_log_mw(schedule, window);
    if (level_log_mw < schedule->point.level_log_mw)
        hop->interference_dbm = level_to_dbm(level_log_mw);
    const int *ends = &schedule->stops.at[window_stop(schedule, window)];
    hop->guard_paid_s = greater(hop->guard_paid_s,
                                links_guard_paid_s(problem->links, ends[0], ends[1], span.start_s));
    hop_set_channel(problem->scenario, hop, window->channel);
    if (problem->links->options->power != POWER_SCHEDULED)
        return add_span(problem->links, span, pool, hop);
    return add_scheduled(problem, (BlockKey){ends[0], ends[1], .channels = 1U << window->channel},
                         level_log_mw, span, pool, hop);
}

bool finish_answer(const Problem *problem, const Answer *answer, Timetable *timetable) {
    SCRATCH(scratch, problem->error);
    Finishing f = {problem->links, .links = *problem->links, .problem = *problem,
                   .answer = *answer};
    Schedule *schedule = &f.answer.schedule;
    Hop **hop_of;
    double slack;
    f.problem.links = &f.links;
    *schedule = (Schedule){.pool = &scratch};
    TRY(schedule_copy(schedule, &answer->schedule));

    if (problem->scenario->radio.mode_count)
        TRY(trim(&f));
    TRY(schedule_lay_out(&f.problem, schedule, schedule->point, &slack));
    TRY(ALLOC(&scratch, hop_of, schedule->stops.count));
    TRY(timetable_add_pieces(timetable, problem, schedule, hop_of));
    for (const ScheduledWindow *window = schedule->windows.at; window <= &LAST(schedule->windows);
         window++)
        if (window->end_s > window->start_s)
            TRY(add_window(&f.problem, schedule, window, timetable->pool,
                           hop_of[window_stop(schedule, window)]));
    timetable->value = f.answer.value;
    for (int i = 0; answer->objective->is_level && i < answer->limiting.count; i++)
        TRY(ints_insert(timetable->pool, &timetable->limiting,
                        problem->demands.at[answer->limiting.at[i]].transfer));
    return true;
}
