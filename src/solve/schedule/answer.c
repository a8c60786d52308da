#include "solve/schedule/answer.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"
#include "solve/schedule/channels.h"

Answer answer_start(Pool *pool, int objective) {
    return (Answer){objective_of(objective), {.pool = pool}, INFINITY, -INFINITY};
}

Answer answer_like(Pool *pool, const Answer *other) {
    return (Answer){other->objective, {.pool = pool}, INFINITY, -INFINITY};
}

bool answer_blame(Answer *answer, int demand) {
    return ints_insert(answer->schedule.pool, &answer->limiting, demand);
}

typedef struct ScheduleTrial {
    const Problem *problem;
    Schedule *schedule;
    const Objective *objective;
} ScheduleTrial;

static bool lay_out_at(void *context, double value, double *slack) {
    const ScheduleTrial *s = context;
    return schedule_lay_out(s->problem, s->schedule,
                            objective_point(s->objective, s->problem, value), slack);
}

static bool find_least_value(ScheduleTrial *settling, Interval range, double guess, double *value) {
    Bracket bracket;
    TRY(root_search(lay_out_at, settling, guess, range, SETTLE_TOLERANCE, &bracket));
    if (isinf(bracket.works))
        return true;
    double ease = settling->objective->is_level ? SETTLE_EASE : 0;
    double candidates[] = {lesser(bracket.works + ease, range.highest), bracket.works};
    for (int i = 0; i < COUNT_OF(candidates) && isinf(*value); i++) {
        double slack;
        TRY(lay_out_at(settling, candidates[i], &slack));
        if (slack >= 0)
            *value = candidates[i];
    }
    return true;
}

static bool settle_as_it_is(const Problem *problem, Schedule *schedule, const Objective *objective,
                            double least, double guess, double *value) {
    ScheduleTrial settling = {problem, schedule, objective};
    double most_scale;
    *value = INFINITY;
    TRY(buffers_most_scale(problem, schedule, &most_scale));
    if (objective->is_scale)
        least = greater(least, -log(most_scale));
    else if (most_scale < 1 - SCHEDULE_FIT)
        return true;
    if (objective->is_end) {
        double slack;
        TRY(lay_out_at(&settling, guess, &slack));
        if (slack >= 0)
            *value = schedule_end_s(schedule);
        return true;
    }
    Interval range = objective_range(objective, problem);
    range.lowest = greater(range.lowest, least);
    if (range.lowest > range.highest)
        return true;
    return find_least_value(&settling, range, guess, value);
}

bool schedule_settle(const Problem *problem, Schedule *schedule, const Objective *objective,
                     double least, double guess, double *value) {
    bool changed = false;
    TRY(settle_as_it_is(problem, schedule, objective, least, guess, value));
    if (problem->scenario->channel_count > 1 && isfinite(*value))
        TRY(pin_channels(problem, schedule, &changed));
    return !changed || settle_as_it_is(problem, schedule, objective, least, *value, value);
}

bool answer_offer(const Problem *problem, Answer *answer, Schedule *candidate, double guess,
                  double margin) {
    double value;
    TRY(schedule_settle(problem, candidate, answer->objective, -INFINITY, guess, &value));
    if (!(value < answer->value - objective_gap(answer->objective, LEAST_GAIN + margin, value)))
        return true;
    answer->value = value;
    return schedule_copy(&answer->schedule, candidate);
}
