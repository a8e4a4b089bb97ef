#include "fit/archive.h"

#include <stdlib.h>
#include <string.h>

#include "support/hash.h"

static const char magic[] = "mlvb checkpoint ";

Archive archive_begin(Text *out) {
    text_printf(out, "%s%d\n", magic, CHECKPOINT_FORMAT);
    return (Archive){.out = out};
}

void archive_end(Archive *archive) {
    const uint64_t sum = hash_bytes(HASH_START, archive->out->data, archive->out->length);
    text_append(archive->out, &sum, sizeof sum);
}

ArchiveState archive_open(const Text *in, Archive *archive) {
    *archive = (Archive){.in = in};
    uint64_t sum = 0;
    if (in->length < sizeof magic + 1 + sizeof sum || strncmp(in->data, magic, strlen(magic)) != 0)
        return ARCHIVE_DAMAGED;
    const size_t length = in->length - sizeof sum;
    memcpy(&sum, in->data + length, sizeof sum);
    if (sum != hash_bytes(HASH_START, in->data, length) || !memchr(in->data, '\n', length))
        return ARCHIVE_DAMAGED;
    return strtol(in->data + strlen(magic), NULL, 10) > CHECKPOINT_FORMAT ? ARCHIVE_NEWER
                                                                          : ARCHIVE_SOUND;
}

static const char *find(const Text *in, const char *name, uint64_t *length) {
    const char *end = in->data + in->length - sizeof(uint64_t);
    const char *at = (const char *)memchr(in->data, '\n', in->length) + 1;
    while (at < end) {
        const size_t head = strlen(at) + 1 + sizeof *length;
        if (head > (size_t)(end - at))
            break;
        memcpy(length, at + head - sizeof *length, sizeof *length);
        if (*length > (size_t)(end - at) - head)
            break;
        if (strcmp(at, name) == 0)
            return at + head;
        at += head + *length;
    }
    *length = 0;
    return NULL;
}

void archive_bytes(Archive *archive, const char *name, void *bytes, size_t length) {
    uint64_t stored = length;
    if (archive->out) {
        text_append(archive->out, name, strlen(name) + 1);
        text_append(archive->out, &stored, sizeof stored);
        text_append(archive->out, bytes, length);
        return;
    }
    const char *found = find(archive->in, name, &stored);
    if (!found || stored != length)
        archive->damaged = true;
    else if (length)
        memcpy(bytes, found, length);
}

size_t archive_length(const Archive *archive, const char *name) {
    uint64_t length = 0;
    find(archive->in, name, &length);
    return length;
}
