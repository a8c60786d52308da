/* A plan of any release is read and written back with every key and every digit. */
#include <glob.h>
#include <jansson.h>

#include "support.h"

/* Later releases may add keys, so `kept` need only hold all that `stored` does. */
static bool holds(json_t *kept, json_t *stored) {
    const char *key;
    size_t index;
    json_t *part;
    json_object_foreach(stored, key, part) {
        if (!holds(json_object_get(kept, key), part))
            fail_msg("\"%s\" is lost or changed", key);
    }
    json_array_foreach(stored, index, part) {
        if (!holds(json_array_get(kept, index), part))
            return false;
    }
    if (json_is_array(stored))
        return json_is_array(kept) && json_array_size(kept) == json_array_size(stored);
    return json_is_object(stored) ? json_is_object(kept) : json_equal(kept, stored);
}

static void every_stored_plan_survives_a_trip(void **state) {
    glob_t found;
    assert_ok(glob(PROJECT_DIR "/tests/stored/*/*plan.json", 0, NULL, &found) == 0);
    assert_true(found.gl_pathc >= 10);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        skf_plan *plan;
        char *text;
        assert_ok(skf_plan_read(found.gl_pathv[i], &plan, NULL) == SKF_OK);
        assert_ok(skf_plan_json(plan, &text, NULL) == SKF_OK);
        json_t *stored = json_load_file(found.gl_pathv[i], JSON_DECODE_INT_AS_REAL, NULL);
        json_t *kept = json_loads(text, JSON_DECODE_INT_AS_REAL, NULL);
        assert_true(holds(kept, stored));
        json_decref(kept);
        json_decref(stored);
        skf_text_free(text);
        skf_plan_free(plan);
    }
    globfree(&found);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_stored_plan_survives_a_trip)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
