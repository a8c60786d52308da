#include "study/inputs.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "formats/text/doc.h"
#include "formats/text/source.h"

/* A file that cannot be read is left for the scenario's reader to report. */
static uint64_t checksum_of(const char *path) {
    struct stat status;
    unsigned char chunk[1 << 14];
    uLong sum = 0;
    int descriptor =
        stat(path, &status) == 0 && S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0)
        return 0;
    for (ssize_t got; (got = read(descriptor, chunk, sizeof chunk)) > 0;)
        sum = crc32(sum, chunk, (uInt)got);
    close(descriptor);
    return sum;
}

static bool add_files(Pool *pool, json_t *value, Study *study) {
    for (size_t i = 0; i < json_array_size(value); i++)
        TRY(add_files(pool, json_array_get(value, i), study));
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
        const char *key = json_object_iter_key(at),
                   *name = json_string_value(json_object_iter_value(at));
        TRY(add_files(pool, json_object_iter_value(at), study));
        if (!name || (strcmp(key, "file") != 0 && strcmp(key, "flight") != 0 &&
                      strcmp(key, "map") != 0 && strcmp(key, "buildings") != 0))
            continue;
        const char *path = path_from(pool, study->folder, name);
        TRY(path);
        study->fingerprint = hash_text(study->fingerprint + checksum_of(path), key);
    }
    return true;
}

bool inputs_read(Pool *pool, Study *study) {
    SCRATCH(scratch, pool->error);
    Source source;
    Doc root;
    TRY((study->folder = folder_of(pool, study->scenario)) &&
        source_open(pool, study->scenario, NULL, &source) && source_finish(&source) &&
        doc_parse(&scratch, source.text.at, &root));
    Doc map = doc_get(&root, "radio_map");
    study->unseeded = !doc_has(&map, "seed");
    study->scenario_text = source.text.at;
    study->fingerprint = hash_text(study->fingerprint, source.text.at);
    return add_files(&scratch, root.value, study);
}
