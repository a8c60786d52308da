/* A study as data: parameters, methods and seeds, which together number its runs. */
#ifndef SKF_STUDY_DESIGN_H
#define SKF_STUDY_DESIGN_H

#include "core/options.h"

typedef struct Parameter {
    const char *name;
    const char *place;        /* in the scenario, as setting.h has it; NULL for an option */
    VEC(const char *) values; /* a grid; empty if the value is drawn for each seed */
    double low, high;
} Parameter;

typedef struct Method {
    const char *label;
    Options options;
    bool is_function; /* the caller's, whose drafts are evaluated */
} Method;

typedef struct Study {
    const char *name;
    const char *scenario, *scenario_text; /* NULL for generated scenarios */
    const char *folder;                   /* where the scenario's paths start */
    bool unseeded;                        /* that scenario has no seed to replace */
    bool has_places;                      /* some parameter names one */
    VEC(Parameter) parameters;
    VEC(Method) methods;
    Doubles seeds;
    int simulate_runs;
    bool timing;
    int runs; /* methods vary fastest, then seeds, then the last parameter */
    uint64_t fingerprint;
} Study;

#endif
