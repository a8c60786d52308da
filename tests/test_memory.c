/* Fails each allocation of the process in turn, those of the libraries underneath included.
 * Clp's own are spared, because it does not survive that; see solve/lp/lp_clp.cpp. So are those of
 * the libraries that read terrain.
 *
 * A tour is taken once. At each allocation it forks, and the child sees that allocation fail, so
 * the work up to there is never repeated. Where the same calls lead to an allocation again and
 * again, as in a solver's loop, only the first fails; with SKYFERRY_TRIALS=N, the first N. */
#include <errno.h>
#include <execinfo.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "solve/lp/simplex.h"
#include "support.h"
#include "tour.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#define REAL(name) __interceptor_##name
/* This test counts blocks itself. Behind its malloc, LeakSanitizer would take the dynamic linker's
 * for leaks. */
__attribute__((visibility("default"))) int __lsan_is_turned_off(void) {
    return 1;
}
#else
#define REAL(name) __libc_##name
#endif
/* NOLINTBEGIN(bugprone-reserved-identifier) */
void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t count, size_t size);
void *REAL(realloc)(void *memory, size_t size);
void *REAL(memalign)(size_t alignment, size_t size);
void REAL(free)(void *memory);
bool __real_simplex_solve(void *solver, Tableau *lp);
bool __wrap_simplex_solve(void *solver, Tableau *lp);
/* NOLINTEND(bugprone-reserved-identifier) */

/* The program's own code, as against that of shared libraries. */
extern const char __executable_start[], etext[]; /* NOLINT(bugprone-reserved-identifier) */

enum { FRAMES = 12, MOST_STACKS = 1 << 16 };
enum { FIRST_FILE = 3, MOST_FILES = 16 };
enum { REPORTED = 100, COPED, WRONG }; /* a child's exit status, apart from a sanitizer's */

static struct {
    bool on, only_own, is_child;
    int repeats, stride;
    long due, tried, reported;
    long first_wrong; /* or -1 */
    int wrong_status;
} hunt;
static long made, live, last_counted = LONG_MAX;

/* Only the first allocation counts, which checks for room. */
bool __wrap_simplex_solve(void *solver, Tableau *lp) { /* NOLINT(bugprone-reserved-identifier) */
    last_counted = made;
    bool ok = __real_simplex_solve(solver, lp);
    last_counted = LONG_MAX;
    return ok;
}

/* How often an allocation has been reached by these calls before, in any tour. */
static int count_visit(void) {
    static struct {
        uint64_t hash;
        int visits;
    } stacks[MOST_STACKS];
    void *frames[FRAMES];
    uint64_t hash = 1;
    for (int i = backtrace(frames, FRAMES) - 1; i >= 0; i--)
        hash = (hash ^ (uintptr_t)frames[i]) * 0x9e3779b97f4a7c15;
    size_t at = (hash >> 32) % MOST_STACKS;
    while (stacks[at].visits && stacks[at].hash != hash)
        at = (at + 1) % MOST_STACKS;
    stacks[at].hash = hash;
    return stacks[at].visits++;
}

/* True in the child. The parent returns once the child has ended. _Fork runs no handlers, so it may
 * be called from wherever malloc is. */
static bool branch_off(void) {
    off_t offsets[MOST_FILES]; /* a child that reads on moves the parent's place in a file */
    int status = -1, kept_errno = errno;
    for (int file = FIRST_FILE; file < MOST_FILES; file++)
        offsets[file] = lseek(file, 0, SEEK_CUR);
    pid_t child = _Fork();
    if (child == 0) {
        hunt.on = false;
        hunt.is_child = true;
        signal(SIGSEGV, SIG_DFL); /* cmocka's handler would go on to the next test */
        return true;
    }
    waitpid(child, &status, 0);
    for (int file = FIRST_FILE; file < MOST_FILES; file++)
        if (offsets[file] >= 0)
            lseek(file, offsets[file], SEEK_SET);
    int outcome = WIFEXITED(status) ? WEXITSTATUS(status) : WRONG;
    hunt.tried++;
    hunt.reported += outcome == REPORTED;
    if (outcome != REPORTED && outcome != COPED && hunt.first_wrong < 0) {
        hunt.first_wrong = made - 1;
        hunt.wrong_status = status;
    }
    errno = kept_errno;
    return false;
}

__attribute__((no_sanitize("address"))) static bool refuse(const char *caller) {
    bool spared = hunt.only_own && (caller < __executable_start || caller >= etext);
    if (!hunt.on || spared || made > last_counted)
        return false;
    made++;
    if (count_visit() >= hunt.repeats || hunt.due++ % hunt.stride || !branch_off())
        return false;
    errno = ENOMEM;
    return true;
}

#define OVERRIDE __attribute__((visibility("default"), no_sanitize("address")))

OVERRIDE void *malloc(size_t size) {
    return refuse(__builtin_return_address(0)) ? NULL : (live++, REAL(malloc)(size));
}

OVERRIDE void *calloc(size_t count, size_t size) {
    return refuse(__builtin_return_address(0)) ? NULL : (live++, REAL(calloc)(count, size));
}

OVERRIDE void *realloc(void *memory, size_t size) {
    return refuse(__builtin_return_address(0)) ? NULL
                                               : (live += !memory, REAL(realloc)(memory, size));
}

/* GDAL's blocks come from here. They are counted, and never fail. */
OVERRIDE int posix_memalign(void **memory, size_t alignment, size_t size) {
    live++;
    *memory = REAL(memalign)(alignment, size);
    return *memory ? 0 : ENOMEM;
}

OVERRIDE void free(void *memory) {
    live -= memory != NULL;
    REAL(free)(memory);
}

static int judge(skf_code code, const skf_error *error, bool same_result, long leaked) {
    bool right = code == SKF_OK ? same_result : code == SKF_SYSTEM; /* qsort, for one, copes */
    if (right && !leaked)
        return code == SKF_OK ? COPED : REPORTED;
    print_error("allocation %ld: %ld blocks leaked; code %d: %s\n", made - 1, leaked, code,
                code ? error->message : "");
    return WRONG;
}

static void fail_each(Tour tour) {
    uint64_t expected, hash;
    skf_error error;
    assert_int_equal(take_tour(tour, "1", &expected, &error), SKF_OK);
    count_visit(); /* the first backtrace loads a library */
    long before = live;
    made = hunt.tried = hunt.reported = 0;
    hunt.repeats = trials(1);
    hunt.stride = imax(1, 100 / trials(100)); /* a slow build takes a share */
    hunt.first_wrong = -1;
    hunt.only_own = tour == TOUR_TERRAIN;
    hunt.on = true;
    skf_code code = take_tour(tour, "1", &hash, &error);
    hunt.on = false;
    if (hunt.is_child)
        _exit(judge(code, &error, hash == expected, live - before));
    assert_true(code == SKF_OK && hash == expected && live == before);
    if (hunt.first_wrong >= 0)
        fail_msg("allocation %ld of %ld: wait status %#x", hunt.first_wrong, made,
                 hunt.wrong_status);
    print_message("%ld allocations, %ld failed, %ld failures reported\n", made, hunt.tried,
                  hunt.reported);
    assert_true(hunt.tried > 0 && hunt.reported >= 0.8 * hunt.tried);
}

static void one_transfer_and_its_exports(void **state) {
    fail_each(TOUR_SINGLE);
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

static void two_streams(void **state) {
    fail_each(TOUR_STREAM);
}

static void two_whole_transfers(void **state) {
    fail_each(TOUR_WHOLE);
}

static void shared_air(void **state) {
    fail_each(TOUR_SHARED);
}

static void the_least_energy(void **state) {
    fail_each(TOUR_ENERGY);
}

static void traffic_that_does_not_fit(void **state) {
    fail_each(TOUR_TRAFFIC);
}

static void a_real_radio_on_terrain(void **state) {
    fail_each(TOUR_TERRAIN);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(one_transfer_and_its_exports),
                                       cmocka_unit_test(the_papers_method),
                                       cmocka_unit_test(readers_and_a_fit),
                                       cmocka_unit_test(a_study_and_a_fleet),
                                       cmocka_unit_test(two_streams),
                                       cmocka_unit_test(two_whole_transfers),
                                       cmocka_unit_test(shared_air),
                                       cmocka_unit_test(the_least_energy),
                                       cmocka_unit_test(traffic_that_does_not_fit),
                                       cmocka_unit_test(a_real_radio_on_terrain)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
