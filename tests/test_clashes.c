/* The manual lists exactly the pairs that the planner refuses, with the same reasons. */
#include <stdio.h>
#include <string.h>

#include "planner/clashes.h"
#include "support.h"

/* The next line, without the marks around code. */
static bool read_line(FILE *page, char *line, int size) {
    if (!fgets(line, size, page))
        return false;
    for (char *mark; (mark = strchr(line, '`'));)
        memmove(mark, mark + 1, strlen(mark));
    return true;
}

static void the_manual_has_the_table(void **state) {
    FILE *page = fopen(PROJECT_DIR "/docs/limits.md", "r");
    char line[1000], row[1000];
    assert_non_null(page);
    do
        assert_true(read_line(page, line, sizeof line));
    while (strcmp(line, "| one | other | reason |\n") != 0);
    assert_true(read_line(page, line, sizeof line));
    Clash clash;
    for (int i = 0; clash_at(i, &clash); i++) {
        snprintf(row, sizeof row, "| %s | %s | %s |\n", clash.one, clash.other, clash.reason);
        assert_true(read_line(page, line, sizeof line));
        assert_string_equal(line, row);
    }
    assert_true(read_line(page, line, sizeof line));
    assert_string_equal(line, "\n");
    fclose(page);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_manual_has_the_table)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
