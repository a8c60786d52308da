/* Threads, time limit, progress and cancellation for one call. */
#ifndef SKF_CORE_CONTROL_H
#define SKF_CORE_CONTROL_H

#include <pthread.h>
#include <stdatomic.h>

#include "core/error.h"
#include "core/options.h"

typedef struct Control {
    int threads;
    double started_s, limit_s, polled_s;
    skf_progress_fn on_progress;
    void *user;
    pthread_t owner;
    atomic_bool cancelled;
    char activity[128];
} Control;

double clock_s(void);
void control_start(Control *control, const Options *options);

/* Only the thread that started the call may describe it. */
void control_describe(Control *control, const char *format, ...) PRINTF_LIKE(2);

/* Has the user asked to stop? Any thread may ask. */
bool control_cancelled(Control *control);

/* Sets the options of a call that is one of many: it takes one thread, and stops with `control`. */
void control_nest(Control *control, Options *options);

/* Cancelled, or out of time: keep the best plan so far and stop improving it. */
bool control_expired(Control *control);

/* Of the time limit. Infinite without one. */
double control_left_s(const Control *control);

/* Leaves the next stage this share of the time that is left. Returns the `limit_s` to put back. */
double control_shorten(Control *control, double share);

/* Runs task(context, index, worker, error) for each index, on up to `threads` threads. `worker`
 * is below `threads` and tells which per-thread storage is free. Stops at the first failure.
 * Cancelling fails it with SKF_STOPPED if `interruptible`. */
typedef bool (*Task)(void *context, int index, int worker, Error *error);
bool parallel_for(Control *control, int count, Task task, void *context, bool interruptible,
                  Error *error);

#endif
