/* Reading JSON with errors that name the place, such as "nodes[2].position.lat". */
#ifndef SKF_FORMATS_DOC_H
#define SKF_FORMATS_DOC_H

#include <jansson.h>

#include "formats/text/source.h"

/* A value and where it is. `value` is NULL where a key is absent. */
typedef struct Doc {
    json_t *value;
    Error *error;
    char place[120];
} Doc;

/* The document lives as long as `pool`, and must be an object. */
bool doc_parse(Pool *pool, const char *text, Doc *root);
bool doc_read(Pool *pool, const char *path, Notes *notes, Doc *root);

/* One value of a file that has one on each line. */
bool doc_parse_line(Pool *pool, const char *text, long line, Doc *root);

/* A null counts as absent. */
Doc doc_get(const Doc *object, const char *key);
Doc doc_item(const Doc *array, int index);

static inline bool doc_has(const Doc *object, const char *key) {
    return doc_get(object, key).value != NULL;
}

static inline int doc_count(const Doc *array) {
    return (int)json_array_size(array->value);
}

/* Puts the place before the current error, or before a new one. */
void doc_locate(const Doc *doc);
#define DOC_FAILED(doc) (doc_locate(doc), false)
#define DOC_FAIL(doc, ...) (error_set((doc)->error, SKF_BAD_INPUT, __VA_ARGS__), DOC_FAILED(doc))

/* Checks for an object with only these keys, separated by spaces. One marked with a leading "!"
 * must be there. */
bool doc_keys(const Doc *object, const char *keys);

/* Checks the key "skyferry", the format's version. */
bool doc_version(const Doc *root);

/* These leave `value` alone if the key is absent. */
bool doc_number(const Doc *object, const char *key, double low, double high, double *value);
bool doc_whole(const Doc *object, const char *key, int low, int high, int *value);
bool doc_flag(const Doc *object, const char *key, bool *value);
bool doc_string(const Doc *object, const char *key, const char **value);
bool doc_word(const Doc *object, const char *key, const char *const *words, int *value);

/* A checked id, copied into `pool`. */
bool doc_id(Pool *pool, const Doc *doc, const char **id);

/* An absent list is empty. */
bool doc_list(const Doc *object, const char *key, int most, Doc *list);

/* An array of exactly `count` numbers, each of at most `limit` in size. */
bool doc_numbers(const Doc *array, int count, double limit, const char *shape, double *values);

/* A string, number or boolean as an option's value. */
bool doc_option(const Doc *value, int groups, const char *name, struct skf_options *options);

#endif
