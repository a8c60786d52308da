/* Simulations of the plans that the search for a confidence tries, within its time limit. */
#ifndef SKF_PLANNER_TEST_FLIGHTS_H
#define SKF_PLANNER_TEST_FLIGHTS_H

#include "planner/planning.h"
#include "solve/schedule/spare.h"

#define STAGE_SHARE 0.2 /* of the time that is left, for each solve and each simulation */

typedef struct TestFlights {
    Planning *planning;
    double limit_s;        /* of the whole search */
    bool has_passed;       /* until a plan has, the search may run a little over */
    double check_s, run_s; /* what a trace and one run took; 0 until known */
} TestFlights;

/* When the search must end, so that the plan can still be written out and checked. */
double closing_s(const TestFlights *flights);
double time_left_s(const TestFlights *flights);

/* Are only a few more tests of the smallest size possible? */
bool is_hurried(const TestFlights *flights);

/* Tests the planning's timetable. `spare_db` is about how much weaker its links could be, and below
 * 0 unless it has shown its confidence. */
bool test_timetable(TestFlights *flights, double *spare_db);

/* What fast fading alone does to each hop of that timetable, by the stops of the planning's answer.
 * NULL on failure. */
Scatter *measure_scatter(Pool *pool, TestFlights *flights);

#endif
