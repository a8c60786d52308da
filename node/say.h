/* Messages for the operator, on standard error. */
#ifndef SKF_NODE_SAY_H
#define SKF_NODE_SAY_H

#include "core/error.h"

void say(const char *format, ...) PRINTF_LIKE(1);

/* For trouble that could recur with every packet. */
#define SAY_ONCE(said, ...)                                                                        \
    do {                                                                                           \
        if (!(said))                                                                               \
            say(__VA_ARGS__);                                                                      \
        (said) = true;                                                                             \
    } while (0)

#endif
