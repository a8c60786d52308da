#include "init/new_file.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/pool.h"
#include "formats/text/save.h"

bool check_absent(const char *path, Error *error) {
    struct stat found;
    if (lstat(path, &found) == 0)
        return BAD_INPUT(error, "%s is there already, and init never overwrites a file", path);
    return true;
}

static bool make_folders(const char *path, Error *error) {
    SCRATCH(scratch, error);
    char *folder = pool_string(&scratch, path);
    TRY(folder);
    for (char *slash = strchr(folder + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        TRY(make_folder(folder, error));
        *slash = '/';
    }
    return true;
}

bool create_file(const char *path, const char *bytes, size_t size, Error *error) {
    TRY(make_folders(path, error));
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return write_failed(path, error);
    bool written = write_fully(descriptor, bytes, size);
    if (!written)
        write_failed(path, error);
    if (close(descriptor) != 0 && written)
        written = write_failed(path, error);
    if (!written)
        unlink(path);
    return written;
}
