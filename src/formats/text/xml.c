#include "formats/text/xml.h"

#include <ctype.h>
#include <expat.h>
#include <stdio.h>
#include <string.h>

#include "core/limits.h"
#include "formats/text/marks.h"

/* New versions of Expat deprecate the calls for a line and a column; older ones have no others. */
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

typedef struct XmlParsing {
    XML_Parser parser;
    XmlReader *reader;
    void *context;
    Text text;
    char names[MAX_NESTING + 1][32];
    int depth;
    bool failed;
} XmlParsing;

static void check(XmlParsing *p, bool ok) {
    if (ok)
        return;
    p->failed = true;
    XML_StopParser(p->parser, XML_FALSE);
}

static bool tell(XmlParsing *p, const char **attributes) {
    TRY(text_done(&p->text));
    XmlEvent event = {p->names[p->depth], p->names[p->depth - 1], attributes,
                      attributes ? NULL : trim(p->text.at),
                      (long)XML_GetCurrentLineNumber(p->parser)};
    bool ok = p->reader(p->context, &event);
    p->text.size = 0;
    return ok;
}

static void on_open(void *context, const char *name, const char **attributes) {
    XmlParsing *p = context;
    if (p->failed)
        return;
    if (p->depth == MAX_NESTING) {
        check(p, BAD_INPUT(p->text.pool->error, "nesting is deeper than the limit of %d",
                           MAX_NESTING));
        return;
    }
    char *own = p->names[++p->depth];
    snprintf(own, sizeof p->names[0], "%s", strchr(name, ':') ? strrchr(name, ':') + 1 : name);
    for (; *own; own++)
        *own = (char)tolower((unsigned char)*own);
    check(p, tell(p, attributes));
}

static void on_close(void *context, const char *name) {
    XmlParsing *p = context;
    if (p->failed)
        return;
    check(p, tell(p, NULL));
    p->depth--;
}

static void on_text(void *context, const char *text, int size) {
    text_bytes(&((XmlParsing *)context)->text, text, (size_t)size);
}

static void on_entity(void *context, const char *name, int parameter, const char *value, int size,
                      const char *base, const char *system, const char *public,
                      const char *notation) {
    XmlParsing *p = context;
    check(p, BAD_INPUT(p->text.pool->error,
                       "it declares an XML entity; the limit on entity expansion is none"));
}

static void free_parser(void *parser) {
    XML_ParserFree(parser);
}

bool xml_read(Source *source, XmlReader *reader, void *context) {
    Pool *pool = source->text.pool;
    TRY(source_finish(source));
    /* The text is UTF-8 by now, whatever its declaration says. */
    XmlParsing p = {XML_ParserCreate("UTF-8"), reader, context, {.pool = pool}};
    if (!p.parser)
        return NO_MEMORY(pool->error);
    TRY(pool_defer(pool, free_parser, p.parser));
    XML_SetUserData(p.parser, &p);
    XML_SetElementHandler(p.parser, on_open, on_close);
    XML_SetCharacterDataHandler(p.parser, on_text);
    XML_SetEntityDeclHandler(p.parser, on_entity);
    const char *text = source->text.at + strspn(source->text.at, " \t\n");
    if (XML_Parse(p.parser, text, (int)strlen(text), XML_TRUE) == XML_STATUS_OK)
        return true;
    if (XML_GetErrorCode(p.parser) == XML_ERROR_NO_MEMORY)
        return NO_MEMORY(pool->error);
    if (!p.failed)
        error_set(pool->error, SKF_BAD_INPUT, "bad XML: %s",
                  XML_ErrorString(XML_GetErrorCode(p.parser)));
    return FAILED_AT(pool->error, "line %ld, column %ld", (long)XML_GetCurrentLineNumber(p.parser),
                     (long)XML_GetCurrentColumnNumber(p.parser) + 1);
}

bool xml_number(const char *text, const char *what, double *value, Error *error) {
    char copy[64];
    snprintf(copy, sizeof copy, "%s", text ? text : "");
    char *number = with_decimal_point(trim(copy)); /* for a decimal-comma locale */
    *value = NAN;
    return !*number || parse_number(number, value) ||
           BAD_INPUT(error, "%s: \"%s\" is not a number", what, number);
}
