/* The memory of one model, freed all at once, and the way out of a start that cannot go on.
 * As the arena owns every allocation, a refusal can jump straight back to `arena_try`. */
#pragma once

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>

#define PRINTF_FORMAT __attribute__((format(printf, 2, 3)))

/* A zeroed arena is empty. */
typedef struct {
    struct Block *blocks;
    jmp_buf *escape;
    char message[1024]; /* of the last refusal */
} Arena;

/* Runs `work`, and returns false if it refused. The next three may be called only inside it. */
bool arena_try(Arena *arena, void (*work)(void *argument), void *argument);

_Noreturn void refuse(Arena *arena, const char *format, ...) PRINTF_FORMAT;
/* Zeroed memory. */
void *arena_take(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
char *arena_printf(Arena *arena, const char *format, ...) PRINTF_FORMAT;

/* Working memory is given back early: `arena_release` frees all that was taken since the mark,
 * but for the block `kept`, which may be NULL. */
typedef const struct Block *ArenaMark;
static inline ArenaMark arena_mark(const Arena *arena) { return arena->blocks; }
void arena_release(Arena *arena, ArenaMark mark, const void *kept);

void arena_free(Arena *arena);

#define TAKE(arena, type, count) ((type *)arena_take(arena, count, sizeof(type)))
