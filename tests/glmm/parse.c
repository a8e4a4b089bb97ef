#include "parse.h"

typedef struct {
    Arena *arena;
    const char *text;
    const Formula *formula;
} Attempt;

static void parse(void *argument) {
    Attempt *attempt = argument;
    attempt->formula = formula_parse(attempt->arena, attempt->text);
}

const Formula *try_formula(Arena *arena, const char *text) {
    Attempt attempt = {.arena = arena, .text = text};
    return arena_try(arena, parse, &attempt) ? attempt.formula : NULL;
}
