/* Replays the fuzzers' seeds and findings. */
#include <glob.h>
#include <stdio.h>
#include <string.h>

#include "harnesses.h"
#include "support.h"

static skf_code replay(const char *harness, const char *path) {
    static char bytes[1 << 20];
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    return harness_run(harness_find(harness), bytes, size);
}

static void seeds_are_accepted_and_findings_do_no_harm(void **state) {
    for (int h = 0; harness_name(h); h++) {
        char pattern[4096];
        glob_t found;
        snprintf(pattern, sizeof pattern, "%s/fuzz/corpus/%s/*", PROJECT_DIR, harness_name(h));
        assert_int_equal(glob(pattern, 0, NULL, &found), 0);
        for (size_t i = 0; i < found.gl_pathc; i++) {
            const char *path = found.gl_pathv[i];
            skf_code code = replay(harness_name(h), path);
            bool seed = strncmp(strrchr(path, '/'), "/seed", 5) == 0;
            if (code != SKF_OK && (seed || code != SKF_BAD_INPUT))
                fail_msg("%s gave code %d", path, code);
        }
        globfree(&found);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(seeds_are_accepted_and_findings_do_no_harm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
