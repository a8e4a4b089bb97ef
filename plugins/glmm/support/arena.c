#include "support/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct Block {
    struct Block *next;
    max_align_t bytes[];
};

bool arena_try(Arena *arena, void (*work)(void *argument), void *argument) {
    jmp_buf escape;
    jmp_buf *const outer = arena->escape;
    arena->escape = &escape;
    if (setjmp(escape)) {
        arena->escape = outer;
        return false;
    }
    work(argument);
    arena->escape = outer;
    return true;
}

void refuse(Arena *arena, const char *format, ...) {
    char message[sizeof arena->message]; /* an argument may be the last message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    snprintf(arena->message, sizeof arena->message, "%s", message);
    longjmp(*arena->escape, 1);
}

void *arena_take(Arena *arena, size_t count, size_t size) {
    struct Block *block = NULL;
    if (count <= SIZE_MAX / 2 / size)
        block = calloc(1, sizeof *block + count * size);
    if (!block)
        refuse(arena, "there is not enough memory for this model. Use fewer rows or terms.");
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

char *arena_printf(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = TAKE(arena, char, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void arena_release(Arena *arena, ArenaMark mark, const void *kept) {
    struct Block **link = &arena->blocks;
    while (*link != mark) {
        struct Block *block = *link;
        if (block->bytes == kept) {
            link = &block->next;
        } else {
            *link = block->next;
            free(block);
        }
    }
}

void arena_free(Arena *arena) { arena_release(arena, NULL, NULL); }
