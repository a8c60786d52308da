/* Fails each allocation of the process in turn, those of the libraries underneath included. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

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
/* NOLINTEND(bugprone-reserved-identifier) */

static long made, doomed = -1, live;

__attribute__((no_sanitize("address"))) static bool refuse(void) {
    if (made++ != doomed)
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

static void fail_each(Tour tour) {
    uint64_t expected, hash;
    skf_error error;
    assert_int_equal(take_tour(tour, "1", &expected, &error), SKF_OK);
    made = 0;
    take_tour(tour, "1", &hash, &error);
    long count = made, refusals = 0;
    for (long victim = 0; victim < count; victim++) {
        long before = live;
        made = 0;
        doomed = victim;
        skf_code code = take_tour(tour, "1", &hash, &error);
        doomed = -1;
        refusals += code == SKF_SYSTEM;
        if (live != before)
            printf("allocation %ld of %ld: %ld blocks leaked\n", victim, count, live - before);
        if (code == SKF_OK ? hash != expected : code != SKF_SYSTEM) /* qsort, for one, copes */
            printf("allocation %ld of %ld: code %d: %s\n", victim, count, code,
                   code ? error.message : "");
    }
    printf("%ld of %ld\n", refusals, count);
    assert_between(refusals, count / 2, count);
}

static void one_transfer_and_its_exports(void **state) {
    fail_each(TOUR_SINGLE);
}

static void two_transfers(void **state) {
    fail_each(TOUR_JOINT);
}

static void the_papers_method(void **state) {
    fail_each(TOUR_PAPER);
}

static void readers_and_a_fit(void **state) {
    fail_each(TOUR_FILES);
}

static void a_study_and_a_fleet(void **state) {
    fail_each(TOUR_STUDY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_transfer_and_its_exports), cmocka_unit_test(the_papers_method),
        cmocka_unit_test(readers_and_a_fit), cmocka_unit_test(a_study_and_a_fleet),
        cmocka_unit_test(two_transfers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
