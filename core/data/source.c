#include "data/source.h"

#include <string.h>

static Text locate(const Source *source, size_t line, const char *format, va_list arguments) {
    Text message = {0};
    text_printf(&message, "%s", source->name);
    if (line)
        text_printf(&message, ", %s %zu", source->in_memory ? "row" : "line", line);
    text_printf(&message, ": ");
    text_vprintf(&message, format, arguments);
    return message;
}

void source_error(const Source *source, size_t line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Text message = locate(source, line, format, arguments);
    va_end(arguments);
    error_set(source->error, STATUS_USAGE, "%s", message.data);
    text_free(&message);
}

void source_warn(const Source *source, size_t line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Text message = locate(source, line, format, arguments);
    va_end(arguments);
    text_list_add(source->warnings, "%s", message.data);
    text_free(&message);
}

void source_note(const Source *source, size_t line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Text message = locate(source, line, format, arguments);
    va_end(arguments);
    text_list_add(source->notes, "%s", message.data);
    text_free(&message);
}

Excerpt excerpt(const char *cell) {
    Excerpt start = {{0}};
    size_t length = strnlen(cell, sizeof start.text - sizeof "...");
    while (length && ((unsigned char)cell[length] & 0xC0U) == 0x80U)
        length--;
    memcpy(start.text, cell, length);
    for (char *end = start.text; (end = strchr(end, '\n'));)
        *end = ' ';
    if (cell[length])
        memcpy(start.text + length, "...", sizeof "...");
    return start;
}
