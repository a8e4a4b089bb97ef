/* The container of a checkpoint: a line that names the format, then records, then a checksum of
 * all before it. A record is a name with its NUL, a length of 8 bytes, and that many bytes.
 * Numbers are little-endian, as on every machine that mlvb runs on.
 *
 * One function that visits some state serves for both writing and reading. Every record is
 * optional: reading one that is absent leaves the value as it was, so new state must start at a
 * value that suits an older checkpoint. A record's name and type never change, whatever its field
 * may come to be called. */
#pragma once

#include <stdint.h>

#include "support/rows.h"
#include "support/statistics.h"
#include "support/text.h"

enum { CHECKPOINT_FORMAT = 2 };

typedef struct {
    Text *out;      /* when writing */
    const Text *in; /* when reading */
    long format;
    bool damaged;    /* a record has the wrong length, or an impossible value */
    char scope[128]; /* the start of every name, as in "search/" */
} Archive;

Archive archive_begin(Text *out);
void archive_end(Archive *archive);

typedef enum { ARCHIVE_SOUND, ARCHIVE_DAMAGED, ARCHIVE_NEWER } ArchiveState;
ArchiveState archive_open(const Text *in, Archive *archive);

/* Names between these two get "scope/" in front. They nest. */
void archive_enter(Archive *archive, const char *scope);
void archive_enter_item(Archive *archive, const char *scope, size_t index);
void archive_leave(Archive *archive);

/* The bytes of a record that is being read, unaligned; or NULL. */
const char *archive_find(const Archive *archive, const char *name, size_t *length);

/* Each writes or reads one record. */
void archive_bytes(Archive *archive, const char *name, void *bytes, size_t length);
void archive_count(Archive *archive, const char *name, uint64_t *count);
void archive_flag(Archive *archive, const char *name, bool *flag);
void archive_number(Archive *archive, const char *name, double *number);
void archive_numbers(Archive *archive, const char *name, double *numbers, size_t count);
void archive_moments(Archive *archive, const char *name, Moments *moments);
void archive_rows(Archive *archive, const char *name, Rows *rows);
/* An enumeration, as its word in a list that ends with NULL. Returns the value to keep. */
unsigned archive_choice(Archive *archive, const char *name, const char *const *words,
                        unsigned choice);
