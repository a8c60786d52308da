#include "solve/schedule/spells.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

#define LEVEL_ROUNDING 1e-12 /* of a difference of levels, which must not lower a piece */
#define TIME_SHARES 3.0      /* a spell may take this many even shares, since most need little */

typedef struct Release {
    double time_s;
    int demand;
} Release;

static int compare_releases(const void *left, const void *right) {
    const Release *a = left, *b = right;
    return a->time_s != b->time_s ? ORDER(a->time_s, b->time_s) : ORDER(a->demand, b->demand);
}

static int place_of(const Ints *list, int value) {
    for (int i = 0; i < list->count; i++)
        if (list->at[i] == value)
            return i;
    return -1;
}

/* Appends the pieces of `source` that `number_of` gives a demand, with their windows. */
static bool append_pieces(Schedule *target, const Schedule *source, const int *number_of,
                          double deeper) {
    SCRATCH(scratch, target->pool->error);
    int *piece_of;
    TRY(ALLOC(&scratch, piece_of, source->pieces.count));
    for (int p = 0; p < source->pieces.count; p++) {
        const ScheduledPiece *piece = &source->pieces.at[p];
        piece_of[p] = number_of[piece->demand] < 0 ? -1 : target->pieces.count;
        if (piece_of[p] < 0)
            continue;
        TRY(schedule_copy_piece(target, source, p, number_of[piece->demand], piece->bits));
        LAST(target->pieces).below_peak = greater(0, piece->below_peak + deeper - LEVEL_ROUNDING);
    }
    for (int w = 0; w < source->windows.count; w++) {
        ScheduledWindow window = source->windows.at[w];
        window.piece = piece_of[window.piece];
        if (window.piece >= 0)
            TRY(PUSH(target->pool, target->windows, window));
    }
    return true;
}

static bool start_spell(Pool *pool, const Problem *whole, const Answer *answer, Spell *spell) {
    SCRATCH(scratch, pool->error);
    Problem *problem = &spell->problem;
    const Links *links = whole->links;
    bool *barred;
    int *number_of;
    *problem = *whole;
    problem->demands.at = NULL;
    problem->demands.count = problem->demands.room = 0;
    for (int i = 0; i < spell->demands.count; i++)
        TRY(PUSH(pool, problem->demands, whole->demands.at[spell->demands.at[i]]));
    Span span = problem_span(problem);
    TRY(ALLOC(pool, barred, links->node_count));
    problem->barred = barred;
    for (int n = 0; n < links->node_count; n++)
        barred[n] = (whole->barred && whole->barred[n]) || links->off_s[n] <= span.start_s ||
                    links->on_s[n] >= span.end_s;
    spell->answer = answer_like(pool, answer);
    if (isinf(answer->value))
        return true;
    Schedule part = {.pool = &scratch};
    TRY(ALLOC(&scratch, number_of, whole->demands.count));
    for (int d = 0; d < whole->demands.count; d++) {
        number_of[d] = place_of(&spell->demands, d);
        if (number_of[d] >= 0 && ints_contain(&answer->limiting, d))
            TRY(answer_blame(&spell->answer, number_of[d]));
    }
    TRY(append_pieces(&part, &answer->schedule, number_of, 0) &&
        answer_offer(problem, &spell->answer, &part, answer->value, 0));
    if (spell->answer.value <= answer->value || isinf(spell->answer.value))
        return true;
    double slack; /* the search ended a hair above a level that is known to work */
    spell->answer.value = answer->value;
    return schedule_lay_out(problem, &spell->answer.schedule, answer->schedule.point, &slack);
}

bool spells_find(Pool *pool, const Problem *problem, const Answer *answer, Spells *spells) {
    VEC(Release) releases = {0};
    double end_s = -INFINITY;
    *spells = (Spells){0};
    for (int d = 0; d < problem->demands.count; d++)
        TRY(PUSH(pool, releases, (Release){problem->demands.at[d].release_s, d}));
    SORT(releases, compare_releases);
    for (int r = 0; r < releases.count; r++) {
        if (releases.at[r].time_s > end_s)
            TRY(PUSH(pool, *spells, (Spell){0}));
        TRY(ints_insert(pool, &LAST(*spells).demands, releases.at[r].demand));
        end_s = greater(end_s, problem->demands.at[releases.at[r].demand].deadline_s);
    }
    for (int s = 0; spells->count > 1 && s < spells->count; s++)
        TRY(start_spell(pool, problem, answer, &spells->at[s]));
    return true;
}

bool spell_solve(Spells *spells, int number, bool (*solver)(const Problem *, Answer *)) {
    Spell *spell = &spells->at[number];
    Control *control = spell->problem.control;
    double limit_s = control_shorten(
        control, lesser(1, TIME_SHARES / (spells->count - number + TIME_SHARES - 1)));
    bool ok = solver(&spell->problem, &spell->answer);
    control->limit_s = limit_s;
    return ok || was_stopped(spell->problem.error);
}

bool spell_blame(const Spell *spell, Answer *answer) {
    for (int i = 0; i < spell->answer.limiting.count; i++)
        TRY(answer_blame(answer, spell->demands.at[spell->answer.limiting.at[i]]));
    return true;
}

bool spells_join(const Problem *problem, const Spells *spells, bool keeps_levels, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Schedule joined = {.pool = &scratch};
    double peak = -INFINITY, slack;
    for (int s = 0; s < spells->count; s++)
        peak = greater(peak, spells->at[s].answer.value);
    if (isinf(peak))
        return true;
    answer->limiting.count = 0;
    for (const Spell *spell = spells->at; spell <= &LAST(*spells); spell++) {
        double deeper = peak - spell->answer.value;
        TRY(append_pieces(&joined, &spell->answer.schedule, spell->demands.at,
                          keeps_levels ? deeper : 0));
        if (deeper < WORTH_OWN_LEVEL)
            TRY(spell_blame(spell, answer));
    }
    if (!keeps_levels)
        return answer_offer(problem, answer, &joined, peak, 0);
    TRY(schedule_lay_out(problem, &joined, objective_point(answer->objective, problem, peak),
                         &slack));
    if (slack < 0 || peak > answer->value)
        return true;
    answer->value = peak;
    return schedule_copy(&answer->schedule, &joined);
}
