#include "core/control.h"

#include <locale.h>
#include <omp.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "core/units.h"

#define POLL_INTERVAL_S 0.05

/* A child process inherits GNU OpenMP's record of idle threads, but not the threads, and would wait
 * for them for ever. So they are dismissed before a fork; the next loop starts new ones. */
static void dismiss_idle_threads(void) {
    omp_pause_resource_all(omp_pause_soft);
}

__attribute__((constructor)) static void prepare_for_forks(void) {
    pthread_atfork(dismiss_idle_threads, NULL, NULL);
}

double clock_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void control_start(Control *control, const Options *options) {
    control->threads = options->threads > 0 ? options->threads : omp_get_max_threads();
    control->started_s = clock_s();
    control->limit_s = given_or(options->plan.time_limit_s, INFINITY);
    control->polled_s = -INFINITY;
    control->on_progress = options->on_progress;
    control->user = options->progress_user;
    control->owner = pthread_self();
    atomic_init(&control->cancelled, false);
    control_describe(control, "working");
}

void control_describe(Control *control, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(control->activity, sizeof control->activity, format, arguments);
    va_end(arguments);
}

bool control_cancelled(Control *control) {
    if (control->on_progress && !control->cancelled &&
        pthread_equal(control->owner, pthread_self())) {
        double now_s = clock_s();
        if (now_s - control->polled_s >= POLL_INTERVAL_S) {
            control->polled_s = now_s;
            if (control->on_progress(control->user, control->activity))
                control->cancelled = true;
        }
    }
    return control->cancelled;
}

static int poll_outer(void *control, const char *activity) {
    return control_cancelled(control);
}

void control_nest(Control *control, Options *options) {
    options->threads = 1;
    options->on_progress = poll_outer;
    options->progress_user = control;
}

bool control_expired(Control *control) {
    return control_cancelled(control) ||
           (isfinite(control->limit_s) && clock_s() - control->started_s > control->limit_s);
}

double control_left_s(const Control *control) {
    return control->limit_s - (clock_s() - control->started_s);
}

double control_shorten(Control *control, double share) {
    double limit_s = control->limit_s, spent_s = clock_s() - control->started_s;
    if (spent_s < limit_s)
        control->limit_s = spent_s + share * (limit_s - spent_s);
    return limit_s;
}

typedef struct Loop {
    Control *control;
    Task task;
    void *context;
    int count;
    bool interruptible;
    locale_t locale;
    atomic_int next;
    atomic_bool failed;
    Error *error;
} Loop;

static void work(Loop *loop, int worker) {
    locale_t previous = uselocale(loop->locale);
    Error error;
    for (int index; !loop->failed && (index = loop->next++) < loop->count;) {
        bool ok = loop->interruptible && control_cancelled(loop->control)
                      ? FAIL(&error, SKF_STOPPED, "stopped on request")
                      : loop->task(loop->context, index, worker, &error);
        if (!ok && !atomic_exchange(&loop->failed, true))
            *loop->error = error;
    }
    uselocale(previous);
}

bool parallel_for(Control *control, int count, Task task, void *context, bool interruptible,
                  Error *error) {
    Loop loop = {control, task,  context, count, interruptible, uselocale((locale_t)0),
                 0,       false, error};
    int threads = imin(control->threads, count);
    if (threads <= 1) {
        work(&loop, 0);
    } else {
#pragma omp parallel num_threads(threads)
        work(&loop, omp_get_thread_num());
    }
    return !loop.failed;
}
