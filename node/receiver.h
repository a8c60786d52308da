/* Stores the blocks that arrive, and acknowledges them once they are on the disk. */
#ifndef SKF_NODE_RECEIVER_H
#define SKF_NODE_RECEIVER_H

#include "air.h"
#include "store.h"

typedef struct Receiver {
    Air *air;
    Store *store;
    bool heard;         /* anything, since the last commit began */
    double committed_s; /* when that was */
} Receiver;

bool receiver_take(Receiver *receiver, Lane *lane, const Packet *packet);

/* Acknowledges and commits what is due, and lowers `*wake_s` to when more will be. */
bool receiver_step(Receiver *receiver, double *wake_s);

#endif
