#pragma once

#include "formula/formula.h"

/* The formula, or NULL with the reason in arena->message. */
const Formula *try_formula(Arena *arena, const char *text);
