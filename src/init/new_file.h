/* Writing files that must not replace any. */
#ifndef SKF_INIT_NEW_FILE_H
#define SKF_INIT_NEW_FILE_H

#include "core/error.h"

/* Bad input if anything has this path. */
bool check_absent(const char *path, Error *error);

/* Also makes the folders on the way. A failed write leaves no file. */
bool create_file(const char *path, const char *bytes, size_t size, Error *error);

#endif
