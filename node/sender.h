/* Sends the blocks of a link's windows at their planned pace, and again where they are lost. There
 * is no congestion control: the plan has given the link its air, and a loss is a fade. */
#ifndef SKF_NODE_SENDER_H
#define SKF_NODE_SENDER_H

#include "air.h"

enum { MOST_UNDER_WAY = 1 << 15 };

typedef struct Block {
    Lane *lane;
    Range range;
    int64_t number;
    double sent_s;
} Block;

typedef struct Sender {
    Air *air;
    const Peer *peer;                /* of the blocks under way */
    Block under_way[MOST_UNDER_WAY]; /* a ring, in the order of sending */
    int oldest, count;
    double window_start_s; /* of the window that it last sent in */
    double credit_bytes, credited_s, greeted_s;
} Sender;

/* Sends what is due, and lowers `*wake_s` to when more will be. */
bool sender_step(Sender *sender, const NodeSchedule *schedule, double *wake_s);

bool sender_take_ack(Sender *sender, Lane *lane, const Packet *ack);

#endif
