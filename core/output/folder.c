#include "output/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/file.h"
#include "support/memory.h"

struct Folder {
    char *path;
    int directory, lock;
    bool made;
};

/* A file rather than the folder itself, which NFS cannot lock. */
static const char lock_name[] = ".mlvb-lock";
const char FOLDER_CHECKPOINT[] = "checkpoint";
const char FOLDER_PENDING_CHECKPOINT[] = "checkpoint.new";
static const char *const result_names[] = {
    "result.json", "draws.csv",  "trace.csv",        "report.html",      "effects.csv",
    "stan.csv",    "states.csv", "calibration.json", "calibration.html", "ranks.csv"};

static bool unusable(const Folder *folder, Error *error) {
    return FAIL(error, STATUS_USAGE,
                "cannot write to the folder '%s': %s. Give --out a folder that you can write to.",
                folder->path, strerror(errno));
}

static bool make_and_open(Folder *folder, Error *error) {
    char *path = folder->path;
    for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        const bool failed = *path && mkdir(path, 0777) != 0 && errno != EEXIST;
        *slash = '/';
        if (failed)
            return unusable(folder, error);
    }
    folder->made = mkdir(path, 0777) == 0;
    if (folder->made || errno == EEXIST)
        folder->directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return (folder->directory >= 0 && faccessat(folder->directory, ".", W_OK, AT_EACCESS) == 0) ||
           unusable(folder, error);
}

static bool take_lock(Folder *folder, Error *error) {
    const int lock =
        openat(folder->directory, lock_name, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (lock < 0)
        return unusable(folder, error);
    /* Some cluster file systems have no locks at all, and a run must still be possible there. A
     * lock file with no name left was its holder's until a moment ago. */
    struct stat info;
    if ((flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) ||
        (fstat(lock, &info) == 0 && info.st_nlink == 0)) {
        close(lock);
        return FAIL(error, STATUS_USAGE,
                    "another run is writing to '%s'. Wait for it to end, or give --out another "
                    "folder.",
                    folder->path);
    }
    folder->lock = lock;
    return write(lock, "\n", 1) == 1 || unusable(folder, error);
}

static bool lacks(const Folder *folder, const char *name, Error *error) {
    struct stat info;
    return fstatat(folder->directory, name, &info, AT_SYMLINK_NOFOLLOW) != 0 ||
           FAIL(error, STATUS_USAGE,
                "'%s' already holds %s from another run. Give --out another folder, or add "
                "--overwrite to replace that run, or --resume to carry on with a fit.",
                folder->path, name);
}

Folder *folder_claim(const char *path, bool may_replace, Error *error) {
    Folder *folder = NEW(Folder, 1);
    *folder = (Folder){.path = copy_string(path), .directory = -1, .lock = -1};
    for (size_t end = strlen(path); end > 1 && path[end - 1] == '/'; end--)
        folder->path[end - 1] = '\0';
    bool ok = make_and_open(folder, error) && take_lock(folder, error);
    for (size_t i = 0; ok && !may_replace && i < COUNT_OF(result_names); i++)
        ok = lacks(folder, result_names[i], error);
    if (ok && (may_replace || (lacks(folder, FOLDER_CHECKPOINT, error) &&
                               lacks(folder, FOLDER_PENDING_CHECKPOINT, error) &&
                               lacks(folder, FOLDER_SIMULATIONS, error))))
        return folder;
    folder_release(folder);
    return NULL;
}

void folder_release(Folder *folder) {
    if (!folder)
        return;
    if (folder->lock >= 0) {
        unlinkat(folder->directory, lock_name, 0);
        close(folder->lock);
    }
    if (folder->directory >= 0)
        close(folder->directory);
    if (folder->made)
        rmdir(folder->path);
    free(folder->path);
    free(folder);
}

bool folder_write(Folder *folder, const char *name, const void *bytes, size_t length,
                  Error *error) {
    Text path = {0};
    text_printf(&path, "%s/%s", folder->path, name);
    const bool ok = file_write(path.data, bytes, length, error);
    text_free(&path);
    return ok;
}

bool folder_append(Folder *folder, const char *name, const void *bytes, size_t length,
                   Error *error) {
    const int file = openat(folder->directory, name, O_WRONLY | O_APPEND | O_CLOEXEC | O_NOFOLLOW);
    errno = file < 0 ? errno : ENOSPC; /* which is what a short write means */
    const bool ok = (file >= 0 && write(file, bytes, length) == (ssize_t)length) ||
                    FAIL(error, STATUS_FAILED, "cannot add to '%s/%s': %s.", folder->path, name,
                         strerror(errno));
    if (file >= 0)
        close(file);
    return ok;
}

static bool cannot_replace(const Folder *folder, const char *name, Error *error) {
    return FAIL(error, STATUS_FAILED,
                "cannot replace '%s/%s': %s. Move it away, or give --out another folder.",
                folder->path, name, strerror(errno));
}

bool folder_remove(Folder *folder, const char *name, Error *error) {
    return unlinkat(folder->directory, name, 0) == 0 || errno == ENOENT ||
           cannot_replace(folder, name, error);
}

bool folder_rename(Folder *folder, const char *from, const char *to, Error *error) {
    return renameat(folder->directory, from, folder->directory, to) == 0 ||
           cannot_replace(folder, to, error);
}

bool folder_publish(Folder *folder, const FolderFile *files, size_t count, Error *error) {
    TextList drafts = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        text_list_add(&drafts, "%s.new", files[i].name);
        ok = folder_write(folder, drafts.items[i], files[i].content.data, files[i].content.length,
                          error);
    }
    ok = ok && folder_remove(folder, files[0].name, error);
    for (size_t i = 0; ok && i < COUNT_OF(result_names); i++)
        ok = folder_remove(folder, result_names[i], error);
    for (size_t i = drafts.count; i-- > 0;) {
        ok = ok && folder_rename(folder, drafts.items[i], files[i].name, error);
        if (!ok)
            unlinkat(folder->directory, drafts.items[i], 0);
    }
    text_list_free(&drafts);
    return ok;
}
