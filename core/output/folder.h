/* The folder of --out, held by one run at a time. */
#pragma once

#include "support/error.h"
#include "support/text.h"

#define FOLDER_SIMULATIONS "simulations.csv"

typedef struct Folder Folder;

/* A run that replaces another keeps its checkpoint under the second name until its results are
 * safely written. */
extern const char FOLDER_CHECKPOINT[], FOLDER_PENDING_CHECKPOINT[];

/* Makes the folder and its parents, proves it writable and locks it. Unless `may_replace`, it
 * refuses one that holds another run's files. */
Folder *folder_claim(const char *path, bool may_replace, Error *error);
/* Takes NULL too. A folder that the claim made is removed if nothing was written to it. */
void folder_release(Folder *folder);

/* Replaces one file atomically. */
bool folder_write(Folder *folder, const char *name, const void *bytes, size_t length, Error *error);
bool folder_rename(Folder *folder, const char *from, const char *to, Error *error);
/* A file that is not there counts as removed. */
bool folder_append(Folder *folder, const char *name, const void *bytes, size_t length,
                   Error *error);
bool folder_remove(Folder *folder, const char *name, Error *error);

typedef struct {
    const char *name;
    Text content;
} FolderFile;

/* Replaces an earlier run's results, but not its checkpoint, with these files. Nothing is touched
 * until all are safely on the disk. The first file vouches for the rest: it is absent while they
 * are a mixture of two runs. */
bool folder_publish(Folder *folder, const FolderFile *files, size_t count, Error *error);
