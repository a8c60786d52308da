#include "formats/text/save.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool write_fully(int descriptor, const char *bytes, size_t size) {
    while (size > 0) {
        ssize_t written = write(descriptor, bytes, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return false;
        bytes += written;
        size -= (size_t)written;
    }
    return true;
}

bool write_failed(const char *path, Error *error) {
    bool bad_path = errno == ENOENT || errno == ENOTDIR || errno == EISDIR || errno == EACCES ||
                    errno == ENAMETOOLONG;
    return FAIL(error, bad_path ? SKF_BAD_INPUT : SKF_SYSTEM, "%s: cannot write it: %s", path,
                strerror(errno));
}

static bool write_and_close(int descriptor, const char *text, bool sync) {
    if (descriptor < 0)
        return false;
    bool written = write_fully(descriptor, text, strlen(text)) && (!sync || fsync(descriptor) == 0);
    int cause = errno;
    bool closed = close(descriptor) == 0;
    if (!written)
        errno = cause;
    return written && closed;
}

bool save_file(const char *path, const char *text, Error *error) {
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) /* a pipe or a device cannot be replaced */
        return write_and_close(open(path, O_WRONLY | O_CLOEXEC), text, false) ||
               write_failed(path, error);

    char resolved[PATH_MAX], draft[PATH_MAX + 64];
    const char *target = exists && realpath(path, resolved) ? resolved : path;
    int descriptor = -1;
    for (int attempt = 0; descriptor < 0 && attempt < 1000; attempt++) {
        snprintf(draft, sizeof draft, "%s.%ld-%d.tmp", target, (long)getpid(), attempt);
        descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor < 0 && errno != EEXIST)
            break;
    }
    if (descriptor < 0)
        return write_failed(path, error);
    if (exists)
        fchmod(descriptor, old.st_mode & 0777);
    if (write_and_close(descriptor, text, true) && rename(draft, target) == 0)
        return true;
    write_failed(path, error);
    unlink(draft);
    return false;
}

bool make_folder(const char *path, Error *error) {
    if (mkdir(path, 0777) != 0 && errno != EEXIST)
        return write_failed(path, error);
    return true;
}

bool save_in(const char *folder, const char *name, Text *text) {
    const char *path = pool_format(text->pool, "%s/%s", folder, name);
    TRY(path && text_done(text) && save_file(path, text->at, text->pool->error));
    *text = (Text){.pool = text->pool};
    return true;
}
