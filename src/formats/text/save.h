/* Writing files. */
#ifndef SKF_FORMATS_SAVE_H
#define SKF_FORMATS_SAVE_H

#include "core/text.h"

/* Writes beside the file and renames, so a full disk or a kill leaves the old file whole. */
bool save_file(const char *path, const char *text, Error *error);

/* One that exists already is fine. */
bool make_folder(const char *path, Error *error);

/* Saves the text, and empties it for the next file. */
bool save_in(const char *folder, const char *name, Text *text);

bool write_fully(int descriptor, const char *bytes, size_t size);

/* Describes a failed write from errno: a bad path is bad input, and the rest is the system. */
bool write_failed(const char *path, Error *error);

#endif
