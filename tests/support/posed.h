/* A scenario as the solvers see it, for tests of their parts. */
#ifndef SKF_TESTS_SUPPORT_POSED_H
#define SKF_TESTS_SUPPORT_POSED_H

#include "solve/problem/problem.h"
#include "toy.h"

typedef struct Posed {
    Error error;
    Pool pool; /* clear it afterwards; it frees the scenario too */
    Options options;
    Control control;
    Problem problem;
} Posed;

void pose(Posed *posed, Scenario *scenario, const char *settings);

/* `settings` are the generator's. */
Scenario *generated(const char *settings, ...) PRINTF_LIKE(1);

/* Moves a toy's times to whole slots, and lifts its buffers. */
void toy_simplify(Toy *toy);

#endif
