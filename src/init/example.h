/* The files of examples/, which the build embeds. */
#ifndef SKF_INIT_EXAMPLE_H
#define SKF_INIT_EXAMPLE_H

#include "core/text.h"

typedef struct ExampleFile {
    const char *path; /* such as "examples/study.json"; NULL ends the list */
    const char *start, *end;
} ExampleFile;

extern const ExampleFile EXAMPLE_FILES[];

/* Writes the delivery example into `folder`, and examples/ beside it. Writes nothing if one of
 * those files is there already. `folder` ends in a slash. */
bool write_example(const char *folder, Text *summary);

#endif
