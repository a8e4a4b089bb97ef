/* From the text of `command=` to a program and its arguments. No shell ever sees it. */
#pragma once

#include <limits.h>
#include <mlvb/plugin.h>
#include <stdbool.h>

/* Gives the host the reason, and is false. */
#define REFUSE(setup, ...) (mlvb_refuse(setup, __VA_ARGS__), false)

typedef struct {
    char **words;          /* ended by NULL */
    char path[PATH_MAX];   /* of the first word's program */
    char folder[PATH_MAX]; /* the working folder, which a host such as Python may later leave */
} Command;

/* Fills a zeroed command, which must be freed either way. After a failure the host has the reason.
 */
bool command_read(Command *command, const char *text, mlvb_setup *setup);
void command_free(Command *command);

/* Of the words, and of the contents of the user's own program or scripts. */
uint64_t command_fingerprint(const Command *command);
