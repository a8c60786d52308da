#include "solve/schedule/trim.h"

#include "core/units.h"

/* What is tried, from the deepest trim on. */
static const double TOP_LOSSES[] = {1e-3, 1e-4, 1e-5};
static const double LEAST_SHARES[] = {0.1, 0.01, 1e-3, 1e-5};
enum { HALVINGS = 4 }; /* of what the trim may cost */

static bool works_at(const Problem *problem, Answer *answer, double value, bool *works) {
    double slack;
    TRY(schedule_lay_out(problem, &answer->schedule,
                         objective_point(answer->objective, problem, value), &slack));
    bool late = answer->objective->is_end && schedule_end_s(&answer->schedule) > value;
    *works = slack >= 0 && !late;
    return true;
}

/* Leaves the first choice that works in `setting`, or else 0. */
static bool deepen(const Problem *problem, Answer *answer, double most_value, const double *choices,
                   int count, double *setting) {
    for (int i = 0; i < count; i++) {
        bool works;
        *setting = choices[i];
        TRY(works_at(problem, answer, most_value, &works));
        if (works)
            return true;
    }
    *setting = 0;
    return true;
}

/* Lays the schedule out near the least value that works, which is often the one it had. */
static bool settle_trimmed(const Problem *problem, Answer *answer, double most_value) {
    bool works;
    TRY(works_at(problem, answer, answer->value, &works));
    if (works)
        return true;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (answer->value + most_value) / 2;
        TRY(works_at(problem, answer, middle, &works));
        if (works)
            most_value = middle;
        else
            answer->value = middle;
    }
    TRY(works_at(problem, answer, most_value, &works));
    answer->value = answer->objective->is_end ? schedule_end_s(&answer->schedule) : most_value;
    return true;
}

bool trim_answer(const Problem *problem, Answer *answer, double most_value) {
    Trim *trim = &problem->links->trim;
    bool works;
    *trim = (Trim){.on = true};
    TRY(works_at(problem, answer, most_value, &works));
    if (!works) { /* aligned windows can work at one value and fail just above it */
        most_value = answer->value;
        TRY(works_at(problem, answer, most_value, &works));
    }
    if (!works) {
        trim->on = false;
        return works_at(problem, answer, answer->value, &works);
    }
    return deepen(problem, answer, most_value, TOP_LOSSES, COUNT_OF(TOP_LOSSES), &trim->top_loss) &&
           deepen(problem, answer, most_value, LEAST_SHARES, COUNT_OF(LEAST_SHARES),
                  &trim->least_share) &&
           settle_trimmed(problem, answer, most_value);
}
