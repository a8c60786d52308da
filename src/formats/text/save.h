/* Writing files. */
#ifndef SKF_FORMATS_SAVE_H
#define SKF_FORMATS_SAVE_H

#include "core/error.h"

/* Writes beside the file and renames, so a full disk or a kill leaves the old file whole. */
bool save_file(const char *path, const char *text, Error *error);

bool write_fully(int descriptor, const char *bytes, size_t size);

/* Describes a failed write from errno: a bad path is bad input, and the rest is the system. */
bool write_failed(const char *path, Error *error);

#endif
