/* The time in which a piece may travel. */
#ifndef SKF_CHECK_LIFETIME_H
#define SKF_CHECK_LIFETIME_H

#include "plan/plan.h"
#include "scenario/scenario.h"

/* From when all of the piece exists and is released, until it is due or its first bit is too old.
 */
Window piece_lifetime(const Transfer *transfer, const Delivery *delivery, const Piece *piece);

#endif
