#include "formats/text/marks.h"

#include <ctype.h>
#include <string.h>

bool looks_grouped(const char *text) {
    text += *text == '-' || *text == '+';
    size_t lead = strspn(text, "0123456789");
    return lead >= 1 && lead <= 3 && *text != '0' && text[lead] &&
           strspn(text + lead + 1, "0123456789") == 3 && !text[lead + 4];
}

char evident_mark(const char *text) {
    if (text[strspn(text, "0123456789+-.,eE")] || looks_grouped(text))
        return 0;
    const char *dot = strrchr(text, '.'), *comma = strrchr(text, ',');
    if (dot && comma)
        return dot > comma ? '.' : ',';
    const char *mark = dot ? dot : comma;
    return mark && mark == strchr(text, *mark) && isdigit((unsigned char)mark[1]) ? *mark : '\0';
}

char *with_decimal_point(char *number) {
    char *comma = strchr(number, ',');
    if (comma)
        *comma = '.';
    return number;
}
