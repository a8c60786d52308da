/* A process that has planned on several threads can fork, and plan again on both sides. */
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"
#include "tour.h"

/* Only a child that hangs waits this long. */
enum { WATCHDOG_S = 300 };

static bool repeats(const uint64_t *expected) {
    for (int tour = 0; tour < TOUR_COUNT; tour++) {
        uint64_t hash = 0;
        skf_error error;
        if (take_tour((Tour)tour, "2", &hash, &error) != SKF_OK || hash != expected[tour])
            return false;
    }
    return true;
}

static void parent_and_child_plan_after_a_fork(void **state) {
    uint64_t hashes[TOUR_COUNT] = {0};
    skf_error error;
    for (int tour = 0; tour < TOUR_COUNT; tour++)
        assert_int_equal(take_tour((Tour)tour, "2", &hashes[tour], &error), SKF_OK);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        alarm(WATCHDOG_S);
        _exit(repeats(hashes) ? 0 : 1);
    }
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    assert_true(repeats(hashes));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(parent_and_child_plan_after_a_fork)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
