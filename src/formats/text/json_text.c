/* Hands text to jansson, within limits and safely when memory runs out. */
#include <errno.h>
#include <string.h>

#include "core/limits.h"
#include "formats/text/doc.h"

#define FLAGS (JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL)

/* Refuses what would take jansson too much stack or memory, before it starts. */
static bool check_size(const char *text, long line, size_t *longest_token, Error *error) {
    long depth = 0, weight = 0;
    const char *token = text;
    for (bool quoted = false; *text; text++) {
        line += *text == '\n';
        if (quoted && *text == '\\' && text[1])
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (!quoted) {
            depth += (*text == '[' || *text == '{') - (*text == ']' || *text == '}');
            weight += *text == ',' || *text == '[' || *text == ':' ? 1 : *text == '{' ? 3 : 0;
            token = *text == ',' || (unsigned char)*text <= ' ' ? text : token;
        }
        if ((size_t)(text - token) > *longest_token)
            *longest_token = (size_t)(text - token);
        if (*longest_token > MAX_LINE_BYTES)
            return BAD_INPUT(error, "line %ld: a value is longer than the limit of %d bytes", line,
                             MAX_LINE_BYTES);
        if (depth > MAX_NESTING)
            return BAD_INPUT(error, "line %ld: nesting is deeper than the limit of %d", line,
                             MAX_NESTING);
        if (weight > MAX_JSON_VALUES)
            return BAD_INPUT(error, "line %ld: there are more values than the limit of %d", line,
                             MAX_JSON_VALUES);
    }
    return true;
}

/* Jansson 2.14 overruns its token buffer if that fails to grow. So it reads ["   ", TEXT]: the
 * blank string grows the buffer once and for all, and reading stops if that runs out of memory. */
enum { BLANKS = 1, PARTS = 5 };
typedef struct Feed {
    const char *bytes[PARTS];
    size_t sizes[PARTS];
    int part;
} Feed;

static size_t feed_next(void *buffer, size_t room, void *context) {
    Feed *feed = context;
    if (feed->part == PARTS || errno == ENOMEM)
        return 0;
    size_t size = feed->sizes[feed->part] < room ? feed->sizes[feed->part] : room;
    if (feed->part == BLANKS) {
        memset(buffer, ' ', size);
    } else {
        memcpy(buffer, feed->bytes[feed->part], size);
        feed->bytes[feed->part] += size;
    }
    feed->sizes[feed->part] -= size;
    feed->part += feed->sizes[feed->part] == 0;
    return size;
}

static void release(void *value) {
    json_decref(value);
}

bool doc_parse_line(Pool *pool, const char *text, long line, Doc *root) {
    size_t longest = 0, blanks = 16;
    TRY(check_size(text, line, &longest, pool->error));
    while (blanks < longest)
        blanks *= 2;
    Feed feed = {{"[\"", NULL, "\",", text, "]"}, {2, blanks, 2, strlen(text), 1}, 0};
    json_error_t problem;
    errno = 0;
    json_t *pair = json_load_callback(feed_next, &feed, FLAGS, &problem);
    if (!pair && (errno == ENOMEM || json_error_code(&problem) == json_error_out_of_memory))
        return NO_MEMORY(pool->error);
    *root = (Doc){json_array_get(pair, 1), pool->error, ""};
    if (json_array_size(pair) == 2)
        return pool_defer(pool, release, pair);
    json_decref(pair);
    json_decref(json_loads(text, FLAGS, &problem)); /* describes the fault in the user's terms */
    return BAD_INPUT(pool->error, "line %ld, column %d: bad JSON: %s", line - 1 + problem.line,
                     problem.column, problem.text);
}

bool doc_parse(Pool *pool, const char *text, Doc *root) {
    if (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    if (!text[strspn(text, " \t\r\n")])
        return BAD_INPUT(pool->error, "the file is empty");
    TRY(doc_parse_line(pool, text, 1, root));
    return json_is_object(root->value) ||
           BAD_INPUT(pool->error, "line 1: the file must hold one JSON object");
}
