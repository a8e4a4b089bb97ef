/* The container of a checkpoint: a line that names the format, then records, then a checksum of
 * all before it. A record is a name with its NUL, a length of 8 bytes, and that many bytes.
 * Numbers are little-endian, as on every machine that mlvb runs on.
 *
 * One function that visits the state serves for both writing and reading. */
#pragma once

#include <stdint.h>

#include "support/text.h"

enum { CHECKPOINT_FORMAT = 1 };

typedef struct {
    Text *out;      /* when writing */
    const Text *in; /* when reading */
    bool damaged;   /* a record that was asked for is missing, or of the wrong length */
} Archive;

Archive archive_begin(Text *out);
void archive_end(Archive *archive);

typedef enum { ARCHIVE_SOUND, ARCHIVE_DAMAGED, ARCHIVE_NEWER } ArchiveState;
ArchiveState archive_open(const Text *in, Archive *archive);

/* Writes or reads a record of a known length. */
void archive_bytes(Archive *archive, const char *name, void *bytes, size_t length);
/* The length of a record that is to be read, or 0. */
size_t archive_length(const Archive *archive, const char *name);
