#include "study/inputs.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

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

bool inputs_add_file(const char *name, Study *study, Error *error) {
    SCRATCH(scratch, error);
    const char *path = path_from(&scratch, study->folder, name);
    TRY(path);
    uint64_t checksum = checksum_of(path);
    if (checksum)
        study->fingerprint = hash_text(study->fingerprint + checksum, name);
    return true;
}

/* Every string is tried as a path, so that no key which names a file can be forgotten. */
static bool add_files(json_t *value, Study *study, Error *error) {
    if (json_is_string(value))
        return inputs_add_file(json_string_value(value), study, error);
    for (size_t i = 0; i < json_array_size(value); i++)
        TRY(add_files(json_array_get(value, i), study, error));
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        TRY(add_files(json_object_iter_value(at), study, error));
    return true;
}

static int append_bytes(const char *bytes, size_t size, void *text) {
    text_bytes(text, bytes, size);
    return ((Text *)text)->failed ? -1 : 0;
}

bool put_json(Text *text, const json_t *value) {
    if (json_dump_callback(value, append_bytes, text, JSON_INDENT(2)) != 0)
        return NO_MEMORY(text->pool->error);
    text_put(text, "\n");
    return text_done(text);
}

static bool take_text(const char *text, Study *study, Error *error) {
    SCRATCH(scratch, error);
    Doc root;
    TRY(doc_parse(&scratch, text, &root));
    Doc map = doc_get(&root, "radio_map");
    study->unseeded = !doc_has(&map, "seed");
    study->scenario_text = text;
    study->fingerprint = hash_text(study->fingerprint, text);
    return add_files(root.value, study, error);
}

bool inputs_read(Pool *pool, const Doc *scenario, Study *study) {
    if (json_is_object(scenario->value)) {
        Text text = {.pool = pool};
        study->scenario = "scenario";
        return put_json(&text, scenario->value) && take_text(text.at, study, pool->error);
    }
    if (!json_is_string(scenario->value))
        return DOC_FAIL(scenario, "must be the path of a scenario file, or a scenario");
    Source source;
    TRY((study->scenario = path_from(pool, study->folder, json_string_value(scenario->value))) &&
        (study->folder = folder_of(pool, study->scenario)));
    if (!source_open(pool, study->scenario, NULL, &source) || !source_finish(&source) ||
        !take_text(source.text.at, study, pool->error))
        return FAILED_AT(pool->error, "scenario: %s", study->scenario);
    return true;
}
