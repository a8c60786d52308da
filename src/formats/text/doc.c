#include "formats/text/doc.h"

#include <stdio.h>
#include <string.h>

#include "core/limits.h"

enum { FORMAT_VERSION = 1 };

bool doc_read(Pool *pool, const char *path, Notes *notes, Doc *root) {
    SCRATCH(scratch, pool->error);
    Source source;
    return source_open(&scratch, path, notes, &source) && source_finish(&source) &&
           doc_parse(pool, source.text.at, root);
}

Doc doc_get(const Doc *object, const char *key) {
    Doc member = {json_object_get(object->value, key), object->error, ""};
    if (json_is_null(member.value))
        member.value = NULL;
    snprintf(member.place, sizeof member.place, "%.80s%s%.38s", object->place,
             *object->place ? "." : "", key);
    return member;
}

Doc doc_item(const Doc *array, int index) {
    Doc item = {json_array_get(array->value, (size_t)index), array->error, ""};
    snprintf(item.place, sizeof item.place, "%.100s[%d]", array->place, index);
    return item;
}

void doc_locate(const Doc *doc) {
    if (*doc->place)
        error_locate(doc->error, "%s", doc->place);
}

bool doc_keys(const Doc *object, const char *keys) {
    if (!json_is_object(object->value))
        return DOC_FAIL(object, "must be an object");
    enum { MOST = 40 };
    char copy[512], *cursor = copy;
    const char *names[MOST + 1] = {0};
    bool required[MOST];
    snprintf(copy, sizeof copy, "%s", keys);
    int count = 0;
    for (; cursor && count < MOST; count++) {
        required[count] = *cursor == '!';
        names[count] = strsep(&cursor, " ") + required[count];
    }
    for (void *at = json_object_iter(object->value); at;
         at = json_object_iter_next(object->value, at)) {
        Suggestion suggestion = {.word = json_object_iter_key(at)};
        if (word_index(names, suggestion.word) >= 0)
            continue;
        for (int i = 0; i < count; i++)
            suggestion_offer(&suggestion, names[i]);
        if (suggestion.best)
            return DOC_FAIL(object, "unknown key \"%.100s\"; did you mean \"%s\"?", suggestion.word,
                            suggestion.best);
        int index;
        (void)word_choose(names, suggestion.word, &index, object->error);
        error_locate(object->error, "unknown key");
        return DOC_FAILED(object);
    }
    for (int i = 0; i < count; i++)
        if (required[i] && !doc_has(object, names[i]))
            return DOC_FAIL(object, "the key \"%s\" is missing", names[i]);
    return true;
}

bool doc_version(const Doc *root) {
    Doc version = doc_get(root, "skyferry");
    if (!version.value)
        return DOC_FAIL(
            root, "the key \"skyferry\" is missing; a Skyferry file starts with \"skyferry\": 1");
    if (json_number_value(version.value) > FORMAT_VERSION)
        return DOC_FAIL(&version, "format %g needs a newer Skyferry; this one reads format %d",
                        json_number_value(version.value), FORMAT_VERSION);
    return json_number_value(version.value) == FORMAT_VERSION ||
           DOC_FAIL(&version, "must be the number %d", FORMAT_VERSION);
}

bool doc_number(const Doc *object, const char *key, double low, double high, double *value) {
    Doc member = doc_get(object, key);
    if (!member.value)
        return true;
    if (!json_is_number(member.value))
        return DOC_FAIL(&member, "must be a number%s",
                        json_is_string(member.value) ? ", without quotes" : "");
    double number = json_number_value(member.value);
    if (number <= 0 && low > 0)
        return DOC_FAIL(&member, "must be positive, but is %g", number);
    if (number < low || number > high)
        return DOC_FAIL(&member, "%.10g is outside the limits of %.10g to %.10g", number, low,
                        high);
    *value = number;
    return true;
}

bool doc_whole(const Doc *object, const char *key, int low, int high, int *value) {
    double number = *value;
    TRY(doc_number(object, key, low, high, &number));
    Doc member = doc_get(object, key);
    if (number != floor(number))
        return DOC_FAIL(&member, "must be a whole number, but is %g", number);
    *value = (int)number;
    return true;
}

bool doc_flag(const Doc *object, const char *key, bool *value) {
    Doc member = doc_get(object, key);
    if (json_is_boolean(member.value))
        *value = json_is_true(member.value);
    return !member.value || json_is_boolean(member.value) ||
           DOC_FAIL(&member, "must be true or false");
}

bool doc_string(const Doc *object, const char *key, const char **value) {
    Doc member = doc_get(object, key);
    if (json_is_string(member.value))
        *value = json_string_value(member.value);
    return !member.value || json_is_string(member.value) || DOC_FAIL(&member, "must be a string");
}

bool doc_word(const Doc *object, const char *key, const char *const *words, int *value) {
    const char *word = NULL;
    Doc member = doc_get(object, key);
    return doc_string(object, key, &word) &&
           (!word || word_choose(words, word, value, object->error) || DOC_FAILED(&member));
}

bool doc_id(Pool *pool, const Doc *doc, const char **id) {
    if (!json_is_string(doc->value))
        return DOC_FAIL(doc, "must be a string");
    if (!check_id(json_string_value(doc->value), doc->error))
        return DOC_FAILED(doc);
    return (*id = pool_string(pool, json_string_value(doc->value))) != NULL;
}

bool doc_list(const Doc *object, const char *key, int most, Doc *list) {
    *list = doc_get(object, key);
    if (list->value && !json_is_array(list->value))
        return DOC_FAIL(list, "must be a list");
    return doc_count(list) <= most ||
           DOC_FAIL(list, "has %d entries, past the limit of %d", doc_count(list), most);
}

bool doc_numbers(const Doc *array, int count, double limit, const char *shape, double *values) {
    if (!json_is_array(array->value) || doc_count(array) != count)
        return DOC_FAIL(array, "must be %s", shape);
    for (int i = 0; i < count; i++) {
        const json_t *item = json_array_get(array->value, (size_t)i);
        if (!json_is_number(item))
            return DOC_FAIL(array, "must be %s, all numbers", shape);
        values[i] = json_number_value(item);
        if (fabs(values[i]) > limit)
            return DOC_FAIL(array, "%g is past the limit of %g", values[i], limit);
    }
    return true;
}
