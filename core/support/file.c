#include "support/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_read(const char *path, Error *error) {
    return FAIL(error, STATUS_USAGE, "cannot read '%s': %s. Check the path and its permissions.",
                path, strerror(errno));
}

static bool too_large(const char *path, size_t limit, Error *error) {
    return FAIL(error, STATUS_USAGE,
                "'%s' is larger than the limit of %zu MiB. Keep only the rows and columns that "
                "the model uses.",
                path, limit >> 20U);
}

static bool read_all(int file, const char *path, size_t limit, Text *text, Error *error) {
    struct stat info;
    if (fstat(file, &info) == 0 && S_ISREG(info.st_mode) && (size_t)info.st_size > limit)
        return too_large(path, limit, error);
    char block[65536];
    for (size_t total = 0; total <= limit;) {
        const ssize_t got = read(file, block, sizeof block);
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return cannot_read(path, error);
        text_append(text, block, (size_t)got);
        if (got == 0)
            return true;
        total += (size_t)got;
    }
    return too_large(path, limit, error);
}

bool file_read(const char *path, size_t limit, Text *text, Error *error) {
    if (strcmp(path, "-") == 0)
        return read_all(STDIN_FILENO, "standard input", limit, text, error);
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return cannot_read(path, error);
    const bool ok = read_all(file, path, limit, text, error);
    close(file);
    return ok;
}

static bool write_all(int file, const char *bytes, size_t length) {
    while (length) {
        const ssize_t put = write(file, bytes, length);
        if (put < 0 && errno != EINTR)
            return false;
        if (put > 0) {
            bytes += put;
            length -= (size_t)put;
        }
    }
    return fsync(file) == 0;
}

bool file_write(const char *path, const void *bytes, size_t length, Error *error) {
    Text draft = {0};
    text_printf(&draft, "%s.partial", path);
    const int file = open(draft.data, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0666);
    bool ok = file >= 0 && write_all(file, bytes, length);
    if (file >= 0 && close(file) != 0)
        ok = false;
    ok = ok && rename(draft.data, path) == 0;
    if (!ok) {
        error_set(error, STATUS_FAILED,
                  "cannot write '%s': %s. Any earlier version of it is intact. Free some space or "
                  "choose another folder.",
                  path, strerror(errno));
        unlink(draft.data);
    }
    text_free(&draft);
    return ok;
}
