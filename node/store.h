/* A node's --dir, and all its cargo. A thread waits for the disk, so that the radio never does. */
#ifndef SKF_NODE_STORE_H
#define SKF_NODE_STORE_H

#include <pthread.h>

#include "cargo.h"

typedef struct Store {
    Pool *pool;
    Folders folders;
    int lock;
    VEC(Cargo *) cargo;
    VEC(Cargo *) committing; /* the thread's, while it is busy */
    bool busy;
    pthread_t thread;
    int done; /* readable once a commit can be ended without waiting */
} Store;

bool folders_name(Pool *pool, const char *root, double start_unix_s, Folders *folders);

/* Makes the folders, and keeps other nodes out of them. Close it even if this fails. */
bool store_open(Pool *pool, const char *root, double start_unix_s, Store *store);
void store_close(Store *store);

/* Gives each of the schedule's transfers its cargo, which an earlier schedule may have begun. */
bool store_load(Store *store, NodeSchedule *schedule);

/* Or NULL. */
Cargo *store_find(const Store *store, uint32_t tag);

/* Commits all that is written. With nothing to do, the store does not become busy. */
bool store_begin_commit(Store *store);
bool store_end_commit(Store *store);

/* Both, for what is under way and what is written since. */
bool store_flush(Store *store);

/* Copies what the node in `root` holds of the transfers that end here. */
bool store_join(Store *store, const NodeSchedule *schedule, const char *root, double start_unix_s);

#endif
