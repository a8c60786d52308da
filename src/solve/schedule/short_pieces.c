#include "solve/schedule/short_pieces.h"

#include "core/units.h"

/* The presets' rates are those of 802.11's longest frames, so a piece should fill one. */
#define SHORTEST_AIRTIME_S 5.5e-3

/* What is kept of one demand. */
typedef struct Kept {
    double least_bits; /* of a piece that stays */
    double all_bits, kept_bits;
} Kept;

/* A demand always keeps its largest piece, and one that is no stream keeps all. */
static void choose_pieces(const Problem *problem, const Schedule *schedule, double least_share,
                          Kept *kept) {
    const Radio *radio = &problem->scenario->radio;
    const ScheduledPiece *first = schedule->pieces.at, *end = first + schedule->pieces.count;
    double top_mbps = radio->mode_count ? radio->modes[radio->mode_count - 1].mbps : 0;
    double frame_bits = SHORTEST_AIRTIME_S * top_mbps * BITS_PER_MBIT / schedule->point.scale;
    for (const ScheduledPiece *piece = first; piece < end; piece++)
        if (problem->demands.at[piece->demand].split == SPLIT_STREAM)
            kept[piece->demand].least_bits =
                greater(kept[piece->demand].least_bits,
                        clamp(frame_bits, least_share * piece->bits, piece->bits));
    for (const ScheduledPiece *piece = first; piece < end; piece++) {
        kept[piece->demand].all_bits += piece->bits;
        if (piece->bits >= kept[piece->demand].least_bits)
            kept[piece->demand].kept_bits += piece->bits;
    }
}

static double growth(const Kept *kept) {
    return kept->all_bits / kept->kept_bits;
}

bool drop_short_pieces(const Problem *problem, const Schedule *schedule, double least_share,
                       Schedule *target, int *new_index) {
    SCRATCH(scratch, problem->error);
    Kept *kept;
    TRY(ALLOC(&scratch, kept, problem->demands.count));
    choose_pieces(problem, schedule, least_share, kept);
    schedule_clear(target);
    target->point = schedule->point;
    for (int p = 0; p < schedule->pieces.count; p++) {
        const ScheduledPiece *piece = &schedule->pieces.at[p];
        new_index[p] = piece->bits >= kept[piece->demand].least_bits ? target->pieces.count : -1;
        if (new_index[p] < 0)
            continue;
        TRY(schedule_copy_piece(target, schedule, p, piece->demand,
                                piece->bits * growth(&kept[piece->demand])));
        LAST(target->pieces).below_peak = piece->below_peak;
    }
    for (int w = 0; w < schedule->windows.count; w++) {
        ScheduledWindow window = schedule->windows.at[w];
        window.bits *= growth(&kept[schedule->pieces.at[window.piece].demand]);
        window.piece = new_index[window.piece];
        if (window.piece >= 0)
            TRY(PUSH(target->pool, target->windows, window));
    }
    return true;
}
