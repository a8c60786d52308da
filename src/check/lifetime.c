#include "check/lifetime.h"

#include "core/units.h"

Window piece_lifetime(const Transfer *transfer, const Delivery *delivery, const Piece *piece) {
    if (!transfer->produced)
        return (Window){transfer->release_s, transfer->deadline_s};
    /* A plan for volume scales every size, so positions count as shares of its own total. */
    double total_mbit = delivery_mbit(delivery) + delivery->left_out_mbit;
    double first_bit_s = produced_at_s(transfer, piece->offset_mbit / total_mbit),
           last_bit_s =
               produced_at_s(transfer, (piece->offset_mbit + piece->size_mbit) / total_mbit);
    return (Window){greater(transfer->release_s, last_bit_s),
                    lesser(transfer->deadline_s, first_bit_s + transfer->max_age_s)};
}
