/* Runs through the public interface, and hashes every text that comes back. */
#ifndef SKF_TESTS_SUPPORT_TOUR_H
#define SKF_TESTS_SUPPORT_TOUR_H

#include <stdint.h>

#include "skyferry.h"

typedef enum {
    TOUR_SINGLE,
    TOUR_STREAM,
    TOUR_WHOLE,
    TOUR_PAPER,
    TOUR_FILES,
    TOUR_STUDY,
    TOUR_SHARED,
    TOUR_ENERGY,
    TOUR_TRAFFIC,
    TOUR_TERRAIN,
    TOUR_COUNT
} Tour;

/* Stops at the first failure. It is safe on any thread, and frees all that it makes. */
skf_code take_tour(Tour tour, const char *threads, uint64_t *hash, skf_error *error);

#endif
