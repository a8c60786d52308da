/* Finished rows are appended to a journal beside the output, so that a killed sweep resumes. */
#ifndef SKF_STUDY_JOURNAL_H
#define SKF_STUDY_JOURNAL_H

#include "study/study.h"

typedef struct Journal {
    Pool *pool;
    const char *path, *heading;
    const char *pattern; /* matches every journal of this output */
    int descriptor;      /* -1 without an output file */
    bool broken;
    const char **rows; /* by run, each ending in a line feed; NULL until it is done */
} Journal;

/* Takes in the rows of every journal of `csv_path`, and opens and locks this process's own.
 * `csv_path` may be NULL. */
bool journal_open(Pool *pool, const Study *study, const char *csv_path, Share shard, Share worker,
                  Journal *journal);

/* Takes in one file's complete lines, whose length is `size`. A kill may have cut the last. */
bool journal_read(Journal *journal, const Study *study, const char *path, int descriptor,
                  size_t *size);

/* One thread at a time. */
bool journal_add(Journal *journal, int run, const char *row, Error *error);

/* Once the output is safely written. */
void journal_remove(const Journal *journal);

#endif
