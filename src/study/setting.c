#include "study/setting.h"

#include <stdlib.h>
#include <string.h>

#include "core/text.h"

typedef struct StudySetting {
    const char *place;
    json_t *value;
    Pool *pool;
} StudySetting;

static bool descend(const StudySetting *setting, json_t *parent, const char *rest);

bool setting_is_place(const char *name) {
    return strpbrk(name, ".[") != NULL;
}

/* `rest` is what follows the part of the place that is at fault. */
static bool wrong_place(const StudySetting *setting, const char *rest, const char *cause) {
    return BAD_INPUT(setting->pool->error, "the scenario's \"%.*s\" %s",
                     (int)(rest - setting->place), setting->place, cause);
}

static bool malformed(const StudySetting *setting) {
    return BAD_INPUT(setting->pool->error,
                     "\"%.200s\" is not a place such as radio.noise_dbm or nodes[2].start_s",
                     setting->place);
}

/* An id in quotes may be all digits, or a star. */
static bool is_selected(const char *selector, const json_t *item, size_t index) {
    const char *id = json_string_value(json_object_get(item, "id"));
    size_t size = strlen(selector);
    if (strcmp(selector, "*") == 0)
        return true;
    if (strspn(selector, "0123456789") == size)
        return strtoull(selector, NULL, 10) == index;
    if (size >= 2 && strchr("'\"", selector[0]) && selector[size - 1] == selector[0]) {
        selector++;
        size -= 2;
    }
    return id && strlen(id) == size && strncmp(id, selector, size) == 0;
}

static bool enter_list(const StudySetting *setting, json_t *list, const char *bracket) {
    const char *close = strchr(bracket, ']');
    if (!close || close == bracket + 1)
        return malformed(setting);
    if (!json_is_array(list))
        return wrong_place(setting, bracket, "is not a list");
    const char *selector =
        pool_format(setting->pool, "%.*s", (int)(close - bracket - 1), bracket + 1);
    TRY(selector);
    bool found = false;
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (!is_selected(selector, json_array_get(list, i), i))
            continue;
        found = true;
        if (close[1])
            TRY(descend(setting, json_array_get(list, i), close + 1));
        else if (json_array_set(list, i, setting->value) != 0)
            return NO_MEMORY(setting->pool->error);
    }
    if (!found)
        return wrong_place(setting, close + 1, "is not there");
    return true;
}

static bool enter_object(const StudySetting *setting, json_t *object, const char *name) {
    const char *rest = name + strcspn(name, ".[");
    if (rest == name)
        return malformed(setting);
    const char *key = pool_format(setting->pool, "%.*s", (int)(rest - name), name);
    TRY(key);
    json_t *member = json_object_get(object, key);
    if (*rest)
        return member ? descend(setting, member, rest) : wrong_place(setting, rest, "is not there");
    if (json_object_set_nocheck(object, key, setting->value) != 0)
        return NO_MEMORY(setting->pool->error);
    return true;
}

static bool descend(const StudySetting *setting, json_t *parent, const char *rest) {
    if (*rest == '[')
        return enter_list(setting, parent, rest);
    if (*rest != '.')
        return malformed(setting);
    if (!json_is_object(parent))
        return wrong_place(setting, rest,
                           json_is_array(parent) ? "is a list; add [*], [0] or [an id]"
                                                 : "is not an object");
    return enter_object(setting, parent, rest + 1);
}

static json_t *json_of(const char *value) {
    double number;
    if (parse_number(value, &number))
        return json_real(number);
    if (strcmp(value, "true") == 0)
        return json_true();
    return strcmp(value, "false") == 0 ? json_false() : json_string_nocheck(value);
}

bool setting_apply(json_t *scenario, const char *place, const char *value, Error *error) {
    SCRATCH(scratch, error);
    StudySetting setting = {place, json_of(value), &scratch};
    if (!setting.value)
        return NO_MEMORY(error);
    bool ok = enter_object(&setting, scenario, place);
    json_decref(setting.value);
    return ok;
}
