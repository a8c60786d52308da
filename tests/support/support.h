/* Shared by the C tests. Each helper fails the test if the library fails. */
#ifndef SKF_TESTS_SUPPORT_SUPPORT_H
#define SKF_TESTS_SUPPORT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "core/random.h"
#include "core/units.h"
#include "plan/plan.h"
#include "scenario/scenario.h"

#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))
void check_between(double value, double low, double high, const char *what, const char *file,
                   int line);

/* assert_true, for steps that fill in what follows. cmocka does not declare that a failure leaves
 * the test, so a static analyser would go on with empty values. */
#define assert_ok(step)                                                                            \
    do {                                                                                           \
        if (!(step)) {                                                                             \
            fail_msg("%s", #step);                                                                 \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* JSON in which ' stands for ". */
Scenario *scenario_of(const char *format, ...) PRINTF_LIKE(1);

/* `settings` reads like "method=paper split=3". */
Options options_of(const char *settings);

/* SKYFERRY_TRIALS multiplies the number of random trials, for a longer hunt or a slow build. */
int trials(int usual);

/* Writes a plan, reads it back, and verifies it if it exists. */
void check_through_file(const Scenario *scenario, const Plan *plan);

/* A plan that exists has also passed verify after a trip through its file. */
Plan *plan_of(const Scenario *scenario, const char *settings, ...) PRINTF_LIKE(2);

/* The same as a study makes it, for a test that reads only its value and its bound. That spares the
 * further solves for quieting, direct_dbm, delayed_dbm and would_work. */
Plan *brief_plan_of(const Scenario *scenario, const char *settings, ...) PRINTF_LIKE(2);

/* A brief plan's interference; INFINITY if there is no plan. */
double dbm_of(const Scenario *scenario, const char *settings, ...) PRINTF_LIKE(2);

#endif
