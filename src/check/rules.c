#include "check/rules.h"

#include <stdarg.h>
#include <stdio.h>

void breach(Checker *checker, const char *rule, const char *format, ...) {
    if (checker->count++ >= MOST_FINDINGS)
        return;
    char detail[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    text_add(checker->findings, "%s: %s%s\n", rule, checker->place, detail);
}

const Site *fleet_node(const Checker *checker, const char *id) {
    int index = scenario_find(checker->scenario, id);
    return index >= 0 && index < checker->scenario->node_count ? &checker->scenario->sites.at[index]
                                                               : NULL;
}
