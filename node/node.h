/* A running node: one loop that walks the schedule, sets the radio and moves the data. */
#ifndef SKF_NODE_NODE_H
#define SKF_NODE_NODE_H

#include "core/pool.h"

typedef struct NodeRequest {
    const char *schedule_path, *folder, *radio;
    double start_unix_s;      /* NaN for the schedule's own */
    VEC(const char *) joined; /* other sinks' folders */
} NodeRequest;

/* Follows the plan to its end, or until a signal stops it. `*fell_short` says whether it ended with
 * data that this node should have had or sent. */
bool node_run(const NodeRequest *request, bool *fell_short, Error *error);

/* Adds what other sinks hold to this one. `*fell_short` says whether a file is still not whole. */
bool node_join(const NodeRequest *request, bool *fell_short, Error *error);

#endif
