/* A source's file in out/. Produced data is sent while the file grows. */
#ifndef SKF_NODE_OUTBOX_H
#define SKF_NODE_OUTBOX_H

#include "cargo.h"

/* Refuses a file that is there already, and that could not be sent. */
bool outbox_check(const Cargo *cargo);

/* Brings `held` up to date with the file. Trouble is reported, and stops the transfer. `hurry` says
 * that its last window is running out. */
bool outbox_update(Cargo *cargo, double now_s, bool hurry);

#endif
