/* What every public function does on the way in and out. */
#ifndef SKF_API_CALL_H
#define SKF_API_CALL_H

#include <locale.h>

#include "core/control.h"

typedef struct Call {
    Error error;
    Error *caller_error;
    Pool pool;
    Notes notes;
    Text text; /* the result, for calls that give text */
    Options options;
    Control control; /* for checks; a plan, a fit or a study starts its own */
    locale_t caller_locale, own_locale;
} Call;

/* Switches this thread to the "C" locale until call_end. */
bool call_begin(Call *call, const skf_options *options, skf_error *error);

/* Delivers the notes and the error, and frees the call's memory. */
skf_code call_end(Call *call, bool ok);

/* Fails unless `present`; `what` lists the arguments that may not be NULL. */
static inline bool call_needs(Call *call, bool present, const char *what) {
    return present || BAD_INPUT(&call->error, "none of these may be NULL: %s", what);
}

/* Makes `scenario` one with the revision of its preset, and the kind of tilt, that the plan was
 * made with, and notes if either has been corrected since. */
bool call_as_planned(Call *call, const skf_scenario **scenario, const skf_plan *plan);

/* Is this a list of `count` strings? */
bool all_named(const char *const *names, size_t count);

/* Hands the text over to the caller. */
bool call_give_text(Call *call, char **text);

/* Also hands over a summary, if the caller wants one. */
bool call_give_both(Call *call, char **text, const Text *words, char **summary);

#define CLEAR_RESULT(result) ((result) ? (void)(*(result) = NULL) : (void)0)

#endif
