#include "init/example.h"

#include <string.h>

#include "init/new_file.h"

#define DELIVERY "examples/delivery/"

typedef struct Copy {
    const char *path;
    const ExampleFile *file;
} Copy;
typedef VEC(Copy) Copies;

static bool add_copy(Pool *pool, const char *folder, const char *name, const ExampleFile *file,
                     Copies *copies) {
    Copy copy = {pool_format(pool, "%s%s", folder, name), file};
    return copy.path && check_absent(copy.path, pool->error) && PUSH(pool, *copies, copy);
}

bool write_example(const char *folder, Text *summary) {
    SCRATCH(scratch, summary->pool->error);
    Copies copies = {0};
    for (const ExampleFile *file = EXAMPLE_FILES; file->path; file++) {
        if (strncmp(file->path, DELIVERY, strlen(DELIVERY)) == 0)
            TRY(add_copy(&scratch, folder, file->path + strlen(DELIVERY), file, &copies));
        TRY(add_copy(&scratch, folder, file->path, file, &copies));
    }
    for (int i = 0; i < copies.count; i++) {
        const ExampleFile *file = copies.at[i].file;
        TRY(create_file(copies.at[i].path, file->start, (size_t)(file->end - file->start),
                        scratch.error));
    }
    text_add(summary,
             "Wrote %sscenario.json with its missions and towers.\nThe manual's examples run from "
             "that folder; their files are in %sexamples.\n",
             folder, folder);
    return text_done(summary);
}
