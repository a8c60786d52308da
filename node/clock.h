/* The system's clock, which the operator keeps in step with the fleet's. */
#ifndef SKF_NODE_CLOCK_H
#define SKF_NODE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NS_PER_S 1e9

static inline int64_t timespec_ns(struct timespec time) {
    return time.tv_sec * (int64_t)NS_PER_S + time.tv_nsec;
}

static inline int64_t unix_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return timespec_ns(now);
}

static inline double seconds_since(int64_t then_ns) {
    return (double)(unix_ns() - then_ns) / NS_PER_S;
}

#endif
