/* Fails each allocation of the process in turn, those of the libraries underneath included.
 * Clp's own are spared, because it does not survive that; see solve/lp/lp_clp.cpp. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>

#include "solve/lp/lp.h"
#include "support.h"
#include "tour.h"

#ifdef __SANITIZE_ADDRESS__
#define REAL(name) __interceptor_##name
#else
#define REAL(name) __libc_##name
#endif
/* NOLINTBEGIN(bugprone-reserved-identifier) */
void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t count, size_t size);
void *REAL(realloc)(void *memory, size_t size);
void REAL(free)(void *memory);
bool __real_lp_solve(void *solver, Lp *lp);
bool __wrap_lp_solve(void *solver, Lp *lp);
/* NOLINTEND(bugprone-reserved-identifier) */

static long made, doomed = -1, live, last_counted = LONG_MAX;

/* Only the first allocation counts, which checks for room. */
bool __wrap_lp_solve(void *solver, Lp *lp) { /* NOLINT(bugprone-reserved-identifier) */
    last_counted = made;
    bool ok = __real_lp_solve(solver, lp);
    last_counted = LONG_MAX;
    return ok;
}

__attribute__((no_sanitize("address"))) static bool refuse(void) {
    if (made > last_counted || made++ != doomed)
        return false;
    errno = ENOMEM;
    return true;
}

#define OVERRIDE __attribute__((visibility("default"), no_sanitize("address")))

OVERRIDE void *malloc(size_t size) {
    return refuse() ? NULL : (live++, REAL(malloc)(size));
}

OVERRIDE void *calloc(size_t count, size_t size) {
    return refuse() ? NULL : (live++, REAL(calloc)(count, size));
}

OVERRIDE void *realloc(void *memory, size_t size) {
    return refuse() ? NULL : (live += !memory, REAL(realloc)(memory, size));
}

OVERRIDE void free(void *memory) {
    live -= memory != NULL;
    REAL(free)(memory);
}

static void fail_each(Tour tour, int usual_stride) {
    int stride = imax(1, 100 * usual_stride / trials(100));
    uint64_t expected, hash;
    skf_error error;
    assert_int_equal(take_tour(tour, "1", &expected, &error), SKF_OK);
    made = 0;
    take_tour(tour, "1", &hash, &error);
    long count = made, refusals = 0;
    for (long victim = 0; victim < count; victim += stride) {
        long before = live;
        made = 0;
        doomed = victim;
        skf_code code = take_tour(tour, "1", &hash, &error);
        doomed = -1;
        refusals += code == SKF_SYSTEM;
        if (live != before)
            fail_msg("allocation %ld of %ld: %ld blocks leaked", victim, count, live - before);
        if (code == SKF_OK ? hash != expected : code != SKF_SYSTEM) /* qsort, for one, copes */
            fail_msg("allocation %ld of %ld: code %d: %s", victim, count, code,
                     code ? error.message : "");
    }
    print_message("%ld allocations, in steps of %d: %ld failures reported\n", count, stride,
                  refusals);
    assert_between(refusals * stride, 0.8 * count, count + stride);
}

static void one_transfer_and_its_exports(void **state) {
    fail_each(TOUR_SINGLE, 1);
}

static void two_streams(void **state) {
    fail_each(TOUR_STREAM, 1);
}

/* This search is slow, so every allocation gets its turn only with SKYFERRY_TRIALS=23. */
static void two_whole_transfers(void **state) {
    fail_each(TOUR_WHOLE, 23);
}

static void the_papers_method(void **state) {
    fail_each(TOUR_PAPER, 1);
}

static void readers_and_a_fit(void **state) {
    fail_each(TOUR_FILES, 1);
}

/* As is this tour, with SKYFERRY_TRIALS=3. */
static void a_study_and_a_fleet(void **state) {
    fail_each(TOUR_STUDY, 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(one_transfer_and_its_exports),
                                       cmocka_unit_test(the_papers_method),
                                       cmocka_unit_test(readers_and_a_fit),
                                       cmocka_unit_test(a_study_and_a_fleet),
                                       cmocka_unit_test(two_streams),
                                       cmocka_unit_test(two_whole_transfers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
