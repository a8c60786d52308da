/* Runs a study on every thread. */
#ifndef SKF_STUDY_SWEEP_H
#define SKF_STUDY_SWEEP_H

#include "study/study.h"

/* The rows go to `csv`, and to `csv_path` unless that is NULL. The option `shard` keeps a part of
 * the runs. With `worker`, the process only fills its journal, for a last call to gather. */
bool sweep_run(const Study *study, const char *csv_path, const Options *options, Notes *notes,
               Text *csv);

#endif
