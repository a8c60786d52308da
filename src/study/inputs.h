/* The scenario file that a study names. */
#ifndef SKF_STUDY_INPUTS_H
#define SKF_STUDY_INPUTS_H

#include "study/study.h"

/* Reads `study->scenario`. Its text, and every file that it names, go into the fingerprint, so that
 * a sweep does not resume over changed inputs. */
bool inputs_read(Pool *pool, Study *study);

#endif
