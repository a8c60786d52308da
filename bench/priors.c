/* Chooses a fitted map's priors on the public flights in SKYFERRY_DATA, and tests each choice on a
 * site that had no part in it. */
#include <glob.h>
#include <stdlib.h>

#include "bench.h"
#include "formats/radio/signal_log.h"
#include "radiomap/fit.h"

#define POWER_DBM 10
#define LOWEST_M 2.0 /* readings on the ground are not counted */

static const struct FlownSite {
    const char *name, *logs;
    double transmitter[3], carrier_ghz;
} SITES[] = {{"LTE", "radio/lte_*", {35.727451, -78.695974, 10}, 3.5},
             {"AFAR site 1", "afar/site1_*", {35.72806709, -78.69730398, 1.5}, 3.3},
             {"AFAR site 2", "afar/site2_*", {35.72911779, -78.69918128, 1.5}, 3.3}};

/* A larger offset would stay large even where several flights agree. */
static const double OFFSETS_DB[] = {2, 3, 4};
static const double SCALES[] = {1, 1.25, 1.5, 1.75, 2, 2.5};
static const double AIMED_SHARES[] = {0.004, 0.006, 0.008, 0.01};

enum {
    SITE_COUNT = COUNT_OF(SITES),
    CHOICES = COUNT_OF(OFFSETS_DB) * COUNT_OF(SCALES) * COUNT_OF(AIMED_SHARES),
    NO_SITE = -1
};
enum { FROM_THE_OTHERS, FROM_ONE, KINDS }; /* which flights a map is fitted to */

/* Means over a site's flights. */
typedef struct Outcome {
    double above_p99[KINDS], error_db;
} Outcome;

static Priors priors_of(int choice) {
    return (Priors){OFFSETS_DB[choice % COUNT_OF(OFFSETS_DB)],
                    SCALES[choice / COUNT_OF(OFFSETS_DB) % COUNT_OF(SCALES)],
                    AIMED_SHARES[choice / COUNT_OF(OFFSETS_DB) / COUNT_OF(SCALES)]};
}

static Readings read_flights(Pool *pool, int site, const char *const *logs, int count) {
    Options options = options_unset();
    Notes notes = {pool};
    Survey survey;
    copy_items(options.transmitter, SITES[site].transmitter, 3, sizeof(double));
    options.power_dbm = POWER_DBM;
    require(survey_read(pool, logs, count, &options, &notes, &survey), pool->error);
    return survey.readings;
}

/* Fits a map to the flights that follow `tested` in a ring, and tries each choice on that one. */
static void try_flight(int site, const glob_t *logs, int tested, int kind, Outcome *outcomes) {
    Error error;
    SCRATCH(scratch, &error);
    int flights = (int)logs->gl_pathc, known = kind == FROM_ONE ? 1 : flights - 1;
    const char **ring;
    require(ALLOC(&scratch, ring, flights), &error);
    for (int i = 0; i < flights; i++)
        ring[i] = logs->gl_pathv[(tested + i) % flights];

    Fitted map = {.height_m = SITES[site].transmitter[2], .carrier_ghz = SITES[site].carrier_ghz};
    Options options = options_unset();
    Accuracy accuracy;
    Control control;
    control_start(&control, &options);
    require(fit_map(&scratch, read_flights(&scratch, site, ring + 1, known), known, &control, &map,
                    &accuracy),
            &error);

    Readings unseen = read_flights(&scratch, site, ring, 1);
    VEC(HeldOut) tests = {0};
    for (const Reading *reading = unseen.at; reading < unseen.at + unseen.count; reading++) {
        Prediction prediction = fitted_predict(&map, reading->at, -1);
        HeldOut test = {0, reading->gain_db - prediction.gain_db, prediction};
        if (reading->at.z > LOWEST_M)
            require(PUSH(&scratch, tests, test), &error);
    }
    Calibration trial = {tests.at, tests.count, .laws = accuracy.calibration.laws};
    for (int choice = 0; choice < CHOICES; choice++) {
        double share;
        accuracy.calibration.priors = priors_of(choice);
        require(calibrate_error(&accuracy.calibration, &map, &share, &error) &&
                    share_above_p99(&trial, &map, &share),
                &error);
        outcomes[choice].above_p99[kind] += share / flights;
        for (int t = 0; t < tests.count; t++)
            outcomes[choice].error_db +=
                fitted_error_db(&map, tests.at[t].prediction) / tests.count / flights / KINDS;
    }
}

/* The choice with the least error among those that keep the promise at each site but `left_out`.
 * If none does, the one that comes nearest. */
static int choose(Outcome outcomes[][CHOICES], int left_out) {
    double best_share = INFINITY, best_db = INFINITY;
    int best = 0;
    for (int choice = 0; choice < CHOICES; choice++) {
        double share = PROMISED_SHARE, error_db = 0;
        for (int site = 0; site < SITE_COUNT; site++) {
            if (site == left_out)
                continue;
            share = greater(share, outcomes[site][choice].above_p99[FROM_THE_OTHERS]);
            share = greater(share, outcomes[site][choice].above_p99[FROM_ONE]);
            error_db += outcomes[site][choice].error_db;
        }
        if (share < best_share || (share == best_share && error_db < best_db)) {
            best = choice;
            best_share = share;
            best_db = error_db;
        }
    }
    return best;
}

static void print_outcome(int site, int choice, const Outcome *outcome) {
    Priors priors = priors_of(choice);
    printf(
        "  %-12s offset %g dB, scale %g, aim %g%%: %.2f%% above with a map of the other flights, "
        "%.2f%% with a map of one\n",
        SITES[site].name, priors.offset_db, priors.scale, 100 * priors.aimed_share,
        100 * outcome->above_p99[FROM_THE_OTHERS], 100 * outcome->above_p99[FROM_ONE]);
}

void bench_priors(void) {
    const char *data = getenv("SKYFERRY_DATA");
    Outcome outcomes[SITE_COUNT][CHOICES] = {0};
    for (int site = 0; site < SITE_COUNT; site++) {
        char pattern[FILENAME_MAX];
        glob_t logs;
        snprintf(pattern, sizeof pattern, "%s/lake-wheeler/%s", data ? data : ".",
                 SITES[site].logs);
        if (glob(pattern, 0, NULL, &logs) != 0) {
            printf("skipped, as SKYFERRY_DATA has no %s\n", pattern);
            return;
        }
        for (int tested = 0; tested < (int)logs.gl_pathc; tested++)
            for (int kind = 0; kind < KINDS; kind++)
                try_flight(site, &logs, tested, kind, outcomes[site]);
        globfree(&logs);
    }
    puts("chosen on the other two sites:");
    for (int site = 0; site < SITE_COUNT; site++) {
        int choice = choose(outcomes, site);
        print_outcome(site, choice, &outcomes[site][choice]);
    }
    puts("chosen on all three:");
    int choice = choose(outcomes, NO_SITE);
    for (int site = 0; site < SITE_COUNT; site++)
        print_outcome(site, choice, &outcomes[site][choice]);
}
