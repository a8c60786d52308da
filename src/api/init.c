#include "init/init.h"

#include <string.h>

#include "api/call.h"
#include "init/example.h"

static bool init(Call *call, const char *folder, char **summary) {
    if (!*folder)
        return BAD_INPUT(&call->error, "the folder's name is empty");
    bool has_slash = folder[strlen(folder) - 1] == '/';
    const char *start = pool_format(&call->pool, "%s%s", folder, has_slash ? "" : "/");
    TRY(start);
    if (call->options.example > 0)
        TRY(write_example(start, &call->text));
    else
        TRY(init_scenario(start, &call->notes, &call->text));
    return !summary || call_give_text(call, summary);
}

skf_code skf_init_folder(const char *folder, const skf_options *options, char **summary,
                         skf_error *error) {
    Call call;
    CLEAR_RESULT(summary);
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, folder, "folder") && init(&call, folder, summary));
}
