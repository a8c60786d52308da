/* A study may set any value of its scenario, by naming the value's place: "radio.noise_dbm". In
 * brackets, a list's item goes by its position from 0, by its id, or by * for every item. */
#ifndef SKF_STUDY_SETTING_H
#define SKF_STUDY_SETTING_H

#include <jansson.h>

#include "core/error.h"

/* Is this a place inside an object or a list, rather than the name of an option? */
bool setting_is_place(const char *name);

/* Puts `value` at `place`, as a number or a boolean if it reads as one. The last key need not be
 * there yet: the scenario's reader judges the result. */
bool setting_apply(json_t *scenario, const char *place, const char *value, Error *error);

#endif
