#include "support/archive.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/hash.h"

static const char magic[] = "mlvb checkpoint ";

Archive archive_begin(Text *out) {
    text_printf(out, "%s%d\n", magic, CHECKPOINT_FORMAT);
    return (Archive){.out = out, .format = CHECKPOINT_FORMAT};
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
    archive->format = strtol(in->data + strlen(magic), NULL, 10);
    if (archive->format > CHECKPOINT_FORMAT)
        return ARCHIVE_NEWER;
    return archive->format < 1 ? ARCHIVE_DAMAGED : ARCHIVE_SOUND;
}

void archive_enter(Archive *archive, const char *scope) {
    const size_t used = strlen(archive->scope);
    snprintf(archive->scope + used, sizeof archive->scope - used, "%s/", scope);
}

void archive_enter_item(Archive *archive, const char *scope, size_t index) {
    const size_t used = strlen(archive->scope);
    snprintf(archive->scope + used, sizeof archive->scope - used, "%s %zu/", scope, index);
}

void archive_leave(Archive *archive) {
    size_t end = strlen(archive->scope) - 1;
    while (end > 0 && archive->scope[end - 1] != '/')
        end--;
    archive->scope[end] = '\0';
}

const char *archive_find(const Archive *archive, const char *name, size_t *length) {
    const Text *in = archive->in;
    const size_t scope_length = strlen(archive->scope);
    const char *end = in->data + in->length - sizeof(uint64_t);
    const char *at = (const char *)memchr(in->data, '\n', in->length) + 1;
    while (at < end) {
        uint64_t stored = 0;
        const size_t head = strnlen(at, (size_t)(end - at)) + 1 + sizeof stored;
        if (head > (size_t)(end - at))
            break;
        memcpy(&stored, at + head - sizeof stored, sizeof stored);
        if (stored > (size_t)(end - at) - head)
            break;
        if (strncmp(at, archive->scope, scope_length) == 0 &&
            strcmp(at + scope_length, name) == 0) {
            *length = stored;
            return at + head;
        }
        at += head + stored;
    }
    *length = 0;
    return NULL;
}

static void write_record(Archive *archive, const char *name, const void *bytes, uint64_t length) {
    text_printf(archive->out, "%s%s%c", archive->scope, name, '\0');
    text_append(archive->out, &length, sizeof length);
    text_append(archive->out, bytes, length);
}

void archive_bytes(Archive *archive, const char *name, void *bytes, size_t length) {
    if (archive->out) {
        write_record(archive, name, bytes, length);
        return;
    }
    size_t stored = 0;
    const char *found = archive_find(archive, name, &stored);
    if (found && stored != length)
        archive->damaged = true;
    else if (found && length)
        memcpy(bytes, found, length);
}

void archive_count(Archive *archive, const char *name, uint64_t *count) {
    archive_bytes(archive, name, count, sizeof *count);
}

void archive_flag(Archive *archive, const char *name, bool *flag) {
    uint8_t byte = *flag;
    archive_bytes(archive, name, &byte, sizeof byte);
    *flag = byte != 0;
}

void archive_number(Archive *archive, const char *name, double *number) {
    archive_numbers(archive, name, number, 1);
}

void archive_numbers(Archive *archive, const char *name, double *numbers, size_t count) {
    archive_bytes(archive, name, numbers, count * sizeof *numbers);
}

void archive_moments(Archive *archive, const char *name, Moments *moments) {
    double numbers[] = {moments->count, moments->mean, moments->squares};
    archive_numbers(archive, name, numbers, COUNT_OF(numbers));
    *moments = (Moments){numbers[0], numbers[1], numbers[2]};
}

void archive_rows(Archive *archive, const char *name, Rows *rows) {
    size_t length = 0;
    if (archive->in && archive_find(archive, name, &length)) {
        rows->count = 0;
        rows_add(rows, length / sizeof(double) / rows->width);
    }
    archive_numbers(archive, name, rows->values, rows->count * rows->width);
}

unsigned archive_choice(Archive *archive, const char *name, const char *const *words,
                        unsigned choice) {
    if (archive->out) {
        write_record(archive, name, words[choice], strlen(words[choice]));
        return choice;
    }
    size_t length = 0;
    const char *found = archive_find(archive, name, &length);
    for (unsigned i = 0; found && words[i]; i++)
        if (strlen(words[i]) == length && memcmp(words[i], found, length) == 0)
            return i;
    archive->damaged |= found != NULL;
    return choice;
}
