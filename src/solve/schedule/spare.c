#include "solve/schedule/spare.h"

#include "core/special.h"
#include "core/units.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/short_pieces.h"

#define LEAST_MEAN                                                                                 \
    0.05 /* a hop that carries less than this of its plan is beyond spare airtime                  \
          */
#define MOST_LOWERING_WORK 2e5 /* transfers times windows */

/* Of a stream's largest piece: what is tried as the least that is kept. */
static const double LEAST_SHARES[] = {0, 0.03, 0.1, 0.2, 0.35, 0.6, 1};

static int transfer_of(const Problem *problem, const ScheduledPiece *piece) {
    return problem->demands.at[piece->demand].transfer;
}

double *schedule_hop_bits(Pool *pool, const Schedule *schedule) {
    double *bits;
    if (!ALLOC(pool, bits, schedule->stops.count))
        return NULL;
    for (int w = 0; w < schedule->windows.count; w++)
        bits[window_stop(schedule, &schedule->windows.at[w])] += schedule->windows.at[w].bits;
    return bits;
}

/* Solves mean x - z sqrt(variance x) = due for x. Cornish and Fisher's term allows for the skew, by
 * which a hop that seldom loses a fade still needs room for a whole one. */
static double bits_to_plan(Scatter scatter, double due_bits, double risk) {
    if (scatter.failures <= risk || scatter.mean < LEAST_MEAN)
        return due_bits;
    double z = normal_deviations(risk), spread = z * sqrt(scatter.variance);
    due_bits += scatter.startup_bits + greater(0, (z * z - 1) / 6 * scatter.skew_bits);
    return square((spread + sqrt(square(spread) + 4 * scatter.mean * due_bits)) /
                  (2 * scatter.mean));
}

/* `trial` has the pieces of `measured` that `new_index` keeps. A transfer's hops share its risk. */
static bool lengthen_hops(const Problem *problem, const Schedule *measured, const Scatter *scatter,
                          const int *new_index, double risk, Schedule *trial) {
    SCRATCH(scratch, problem->error);
    double *planned_bits = schedule_hop_bits(&scratch, trial), *growth;
    int *hops;
    TRY(planned_bits && ALLOC(&scratch, growth, trial->stops.count) &&
        ALLOC(&scratch, hops, problem->scenario->transfers.count));
    for (int p = 0; p < trial->pieces.count; p++)
        hops[transfer_of(problem, &trial->pieces.at[p])] += trial->pieces.at[p].hops;
    for (int p = 0; p < measured->pieces.count; p++) {
        const ScheduledPiece *piece = &trial->pieces.at[imax(new_index[p], 0)];
        for (int h = 0; new_index[p] >= 0 && h < piece->hops; h++) {
            int stop = piece->first + h;
            double due_bits = hop_bits(&problem->demands.at[piece->demand], trial->stops.at[stop],
                                       trial->stops.at[stop + 1], piece->bits);
            double bits = bits_to_plan(scatter[measured->pieces.at[p].first + h], due_bits,
                                       risk / hops[transfer_of(problem, piece)]);
            growth[stop] = fmax(1, bits / planned_bits[stop]);
        }
    }
    for (int w = 0; w < trial->windows.count; w++)
        trial->windows.at[w].bits *= growth[window_stop(trial, &trial->windows.at[w])];
    return true;
}

/* The levels of the transfers below the peak, while they are raised or lowered. */
typedef struct Levelling {
    const Problem *problem;
    Schedule *schedule;
    double *depth; /* by piece: how far below the peak it would like to be */
    int transfer;  /* whose pieces move; -1 for all */
} Levelling;

static bool lay_out_raised(void *context, double rise, double *slack) {
    const Levelling *levelling = context;
    Schedule *schedule = levelling->schedule;
    for (int p = 0; p < schedule->pieces.count; p++) {
        ScheduledPiece *piece = &schedule->pieces.at[p];
        if (levelling->transfer < 0 ||
            levelling->transfer == transfer_of(levelling->problem, piece))
            piece->below_peak = greater(0, levelling->depth[p] - rise);
    }
    return schedule_lay_out(levelling->problem, schedule, schedule->point, slack);
}

/* `most` is a rise that works. It becomes the least, and the schedule is laid out for it. */
static bool find_least_rise(Levelling *levelling, double *most) {
    Bracket bracket;
    double slack;
    TRY(root_search(lay_out_raised, levelling, 0, (Interval){0, *most}, WORTH_OWN_LEVEL, &bracket));
    *most = lesser(*most, bracket.works);
    return lay_out_raised(levelling, *most, &slack);
}

/* All rise alike, and then each in turn, from the loudest on, gives back what it does not need. */
static bool lower_quiet_transfers(Pool *pool, Levelling *levelling) {
    const Problem *problem = levelling->problem;
    const Schedule *schedule = levelling->schedule;
    int transfers = problem->scenario->transfers.count;
    double rise = 0;
    bool *done;
    for (int p = 0; p < schedule->pieces.count; p++)
        rise = greater(rise, levelling->depth[p]);
    if (rise == 0)
        return true;
    TRY(find_least_rise(levelling, &rise) && ALLOC(pool, done, transfers));
    while (rise > 0 && (double)transfers * schedule->windows.count <= MOST_LOWERING_WORK) {
        int next = -1;
        for (int p = 0; p < schedule->pieces.count; p++)
            if (levelling->depth[p] > 0 && !done[transfer_of(problem, &schedule->pieces.at[p])] &&
                (next < 0 || levelling->depth[p] < levelling->depth[next]))
                next = p;
        if (next < 0)
            break;
        double own_rise = rise;
        levelling->transfer = transfer_of(problem, &schedule->pieces.at[next]);
        done[levelling->transfer] = true;
        TRY(find_least_rise(levelling, &own_rise));
    }
    return true;
}

static bool settle_at_peak(const Problem *problem, double least, Answer *answer) {
    Schedule *schedule = &answer->schedule;
    for (int p = 0; p < schedule->pieces.count; p++)
        schedule->pieces.at[p].below_peak = 0;
    for (int w = 0; w < schedule->windows.count; w++)
        schedule->windows.at[w].not_before_s = 0;
    return schedule_settle(problem, schedule, answer->objective, least, answer->value,
                           &answer->value);
}

bool settle_again(const Problem *problem, double least, double shift, Answer *answer) {
    SCRATCH(scratch, problem->error);
    Schedule *schedule = &answer->schedule;
    Levelling levelling = {problem, schedule, .transfer = -1};
    TRY(ALLOC(&scratch, levelling.depth, schedule->pieces.count));
    for (int p = 0; p < schedule->pieces.count; p++)
        levelling.depth[p] = schedule->pieces.at[p].below_peak;
    if (answer->objective->is_level)
        answer->value += shift;
    double shifted = answer->value;
    TRY(settle_at_peak(problem, least, answer));
    if (isinf(answer->value))
        return true;
    for (int p = 0; p < schedule->pieces.count; p++)
        if (levelling.depth[p] > 0)
            levelling.depth[p] += answer->value - shifted;
    return lower_quiet_transfers(&scratch, &levelling);
}

bool add_spare_airtime(const Problem *problem, const Scatter *scatter, double risk, bool may_drop,
                       Answer *answer, bool *fits) {
    SCRATCH(scratch, problem->error);
    Answer trial = answer_like(&scratch, answer), best = answer_like(&scratch, answer);
    Schedule lengthened = {.pool = &scratch};
    int *new_index, shares = may_drop ? COUNT_OF(LEAST_SHARES) : 1;
    TRY(ALLOC(&scratch, new_index, answer->schedule.pieces.count));
    for (int s = 0, tried_count = 0; s < shares; s++) {
        TRY(drop_short_pieces(problem, &answer->schedule, LEAST_SHARES[s], &lengthened, new_index));
        if (lengthened.pieces.count == tried_count)
            continue;
        tried_count = lengthened.pieces.count;
        trial.value = answer->value;
        TRY(lengthen_hops(problem, &answer->schedule, scatter, new_index, risk, &lengthened) &&
            schedule_copy(&trial.schedule, &lengthened) &&
            settle_at_peak(problem, answer->value, &trial));
        if (isfinite(trial.value) && trial.value <= best.value) {
            best.value = trial.value;
            TRY(schedule_copy(&best.schedule, &lengthened));
        }
    }
    *fits = isfinite(best.value);
    if (!*fits)
        return true;
    return schedule_copy(&answer->schedule, &best.schedule) &&
           settle_again(problem, answer->value, 0, answer);
}
