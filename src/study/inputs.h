/* The scenario that a study names or holds, and the files behind it. */
#ifndef SKF_STUDY_INPUTS_H
#define SKF_STUDY_INPUTS_H

#include "formats/text/doc.h"
#include "study/design.h"

/* Reads the study's "scenario": a path that starts from `study->folder`, or the scenario
 * itself. Its text, and every file that it names, go into the fingerprint, so that a sweep does not
 * resume over changed inputs. */
bool inputs_read(Pool *pool, const Doc *scenario, Study *study);

/* Adds to the fingerprint the file that this text of the scenario names, if it names one. */
bool inputs_add_file(const char *name, Study *study, Error *error);

/* Appends a value as JSON. */
bool put_json(Text *text, const json_t *value);

#endif
