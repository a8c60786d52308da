/* Two threads use the library at once, and a decimal-comma locale changes nothing. */
#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "support.h"
#include "tour.h"

typedef struct Results {
    const char *threads;
    uint64_t hashes[TOUR_COUNT];
    int failures;
} Results;

static void *take_all(void *context) {
    Results *results = context;
    for (int tour = 0; tour < TOUR_COUNT; tour++) {
        skf_error error;
        if (take_tour((Tour)tour, results->threads, &results->hashes[tour], &error) != SKF_OK) {
            fprintf(stderr, "tour %d: %s\n", tour, error.message);
            results->failures++;
        }
    }
    return NULL;
}

static void check_against_one_thread(const Results *results) {
    Results alone = {"1"};
    take_all(&alone);
    assert_int_equal(alone.failures + results->failures, 0);
    assert_memory_equal(alone.hashes, results->hashes, sizeof alone.hashes);
}

static void two_threads_plan_at_once(void **state) {
    Results results[2] = {{"2"}, {"3"}};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, take_all, &results[i]), 0);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < 2; i++)
        check_against_one_thread(&results[i]);
}

static void a_decimal_comma_changes_nothing(void **state) {
    setenv("LOCPATH", LOCALE_DIR, 1);
    assert_non_null(setlocale(LC_ALL, "comma"));
    unsetenv("LOCPATH"); /* glibc's newlocale leaks while it is set */
    Results results = {"2"};
    take_all(&results);
    char half[8];
    snprintf(half, sizeof half, "%.1f", 0.5);
    assert_string_equal(half, "0,5");
    setlocale(LC_ALL, "C");
    check_against_one_thread(&results);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_threads_plan_at_once),
                                       cmocka_unit_test(a_decimal_comma_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
