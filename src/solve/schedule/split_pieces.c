#include "solve/schedule/split_pieces.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

static int parts_of(const Problem *problem, const Problem *solved, int demand) {
    int split = problem->demands.at[demand].split;
    return split == solved->demands.at[demand].split ? 1 : imax(1, split);
}

bool split_pieces(const Problem *problem, const Problem *solved, const Schedule *whole,
                  Schedule *split) {
    SCRATCH(scratch, problem->error);
    int *first_part;
    double *sent_bits; /* by stop */
    TRY(ALLOC(&scratch, first_part, whole->pieces.count) &&
        ALLOC(&scratch, sent_bits, whole->stops.count));
    schedule_clear(split);
    for (int p = 0; p < whole->pieces.count; p++) {
        const ScheduledPiece *piece = &whole->pieces.at[p];
        int parts = parts_of(problem, solved, piece->demand);
        first_part[p] = split->pieces.count;
        for (int i = 0; i < parts; i++)
            TRY(schedule_add_piece(split, piece->demand, piece->bits / parts,
                                   &whole->stops.at[piece->first], piece->hops));
    }
    for (const ScheduledWindow *window = whole->windows.at;
         window < whole->windows.at + whole->windows.count; window++) {
        const ScheduledPiece *piece = &whole->pieces.at[window->piece];
        int parts = parts_of(problem, solved, piece->demand);
        double *sent = &sent_bits[window_stop(whole, window)], part_bits = piece->bits / parts;
        for (int i = imin(parts - 1, (int)(*sent / part_bits));
             i < parts && i * part_bits < *sent + window->bits; i++) {
            double bits =
                lesser((i + 1) * part_bits, *sent + window->bits) - greater(i * part_bits, *sent);
            if (bits > SPLIT_DUST * part_bits)
                TRY(schedule_add_window(split, first_part[window->piece] + i, window->hop, bits));
        }
        *sent += window->bits;
    }
    return true;
}
