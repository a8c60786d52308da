/* What a flow keeps in relays' buffers. Tables are by [cell][node], and count what stays from that
 * cell to the next. A NULL table stands for a fleet whose buffers have no limit. */
#ifndef SKF_SOLVE_COLUMNS_HOLDING_H
#define SKF_SOLVE_COLUMNS_HOLDING_H

#include "solve/columns/flow.h"

/* Fills `held_bits` from the routes of every whole piece but `except`, which may be -1. */
void count_held_bits(const Flow *flow, int except, double *held_bits);

/* Has a node room to keep a piece from `cell` to the next? */
bool has_room(const Flow *flow, int piece, int node, int cell, const double *held_bits);

/* Does a piece fit in the buffers along this route? */
bool route_has_room(const Flow *flow, int piece, const Route *route, const double *held_bits);

/* How often a path stays in the row's buffer over the row's edge. */
int path_stays(const Arc *arcs, int count, const BufferRow *row);

/* What a column takes of a node's buffer while it stays there, at an amount of 1. */
double column_buffer_share(const Flow *flow, const FlowColumn *column, int node);

/* Row generation: adds a row at the peak of each spell in which streams overfill a buffer. */
bool add_buffer_rows(Flow *flow, const double *held_bits, int *added);

#endif
