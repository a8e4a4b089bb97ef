#include "reply.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Far more than the most summaries need. They bound the memory that a runaway program can take. */
enum { LONGEST_LINE = 1 << 20, MOST_COLUMNS = 1 << 14 };

/* A column's role is the index of its summary, or one of these. */
static const size_t ROLE_IGNORED = SIZE_MAX;
static const size_t ROLE_SEED = SIZE_MAX - 1;

#define STRAY_TEXT "Print only the CSV on standard output, and anything else on standard error."

__attribute__((format(printf, 2, 3))) static void refuse(Reply *reply, const char *format, ...) {
    if (*reply->fault)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reply->fault, sizeof reply->fault, format, arguments);
    va_end(arguments);
    for (char *at = reply->fault; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            *at = '?';
}

static bool has_role(const Reply *reply, size_t role) {
    for (size_t column = 0; column < reply->column; column++)
        if (reply->roles[column] == role)
            return true;
    return false;
}

static size_t role_of(const Expected *expected, const char *name) {
    for (size_t k = 0; k < expected->summaries; k++)
        if (strcmp(name, expected->names[k]) == 0)
            return k;
    return strcmp(name, "seed") == 0 ? ROLE_SEED : ROLE_IGNORED;
}

static void take_name(Reply *reply, const char *name) {
    size_t role = role_of(&reply->expected, name);
    if (role == ROLE_IGNORED && reply->column == 0 && *name == '#') /* as numpy.savetxt writes it */
        role = role_of(&reply->expected, name + strspn(name, "# "));
    if (reply->column == MOST_COLUMNS)
        refuse(reply, "printed more than %d columns. Print only the summaries.", MOST_COLUMNS);
    else if (role != ROLE_IGNORED && has_role(reply, role))
        refuse(reply, "printed the column '%.80s' twice. Print it once.", name);
    else
        reply->roles[reply->column] = role;
}

static void end_header(Reply *reply) {
    for (size_t k = 0; k < reply->expected.summaries; k++)
        if (!has_role(reply, k))
            refuse(reply,
                   "began its reply with '%s', which has no column '%.80s'. Begin with the "
                   "names of the data's columns, with commas between them. " STRAY_TEXT,
                   reply->line, reply->expected.names[k]);
    reply->columns = reply->column;
}

static bool read_number(const char *text, size_t length, double *value) {
    if (length == 0 || strcmp(text, "NA") == 0) { /* as pandas and R write NaN */
        *value = NAN;
        return true;
    }
    char *end = NULL;
    *value = strtod(text, &end);
    return end == text + length;
}

static void take_value(Reply *reply, const char *text, size_t length) {
    const Expected *expected = &reply->expected;
    const size_t role = reply->column < reply->columns ? reply->roles[reply->column] : ROLE_IGNORED;
    double value = NAN;
    if (reply->rows == expected->rows)
        refuse(
            reply,
            "printed more than the %zu rows that it was given; the next began '%.80s'. " STRAY_TEXT,
            expected->rows, text);
    else if (role == ROLE_IGNORED)
        return;
    else if (!read_number(text, length, &value))
        refuse(reply, "printed '%.80s' for '%.80s', which is not a number. " STRAY_TEXT, text,
               role == ROLE_SEED ? "seed" : expected->names[role]);
    else if (role != ROLE_SEED)
        expected->values[reply->rows * expected->summaries + role] = value;
    else if (value != (double)expected->seeds[reply->rows])
        refuse(reply,
               "answered with another seed, %.80s. Answer every row in order, and print the "
               "seed in full or leave it out.",
               text);
}

static void take_cell(void *cell, size_t length, void *context) {
    Reply *reply = context;
    const char *text = length ? cell : "";
    if (*reply->fault)
        return;
    const size_t used = strlen(reply->line);
    snprintf(reply->line + used, sizeof reply->line - used, "%s%s", reply->column ? "," : "", text);
    if (reply->columns)
        take_value(reply, text, length);
    else
        take_name(reply, text);
    reply->column++;
}

static void end_line(int ending, void *context) {
    (void)ending;
    Reply *reply = context;
    if (*reply->fault)
        return;
    if (!reply->columns)
        end_header(reply);
    else if (reply->column != reply->columns)
        refuse(reply,
               "printed the row '%s', which has %zu cells where its header has %zu. " STRAY_TEXT,
               reply->line, reply->column, reply->columns);
    else
        reply->rows++;
    reply->column = reply->line_bytes = 0;
    *reply->line = '\0';
}

static void refuse_parse(Reply *reply) {
    if (csv_error(&reply->parser) == CSV_EPARSE)
        refuse(reply, "printed a quote that is out of place in a CSV. " STRAY_TEXT);
    else
        refuse(reply, "could not be read, for want of memory. Close some programs.");
}

void reply_open(Reply *reply, Expected expected) {
    *reply = (Reply){.expected = expected, .roles = malloc(MOST_COLUMNS * sizeof(size_t))};
    csv_init(&reply->parser, CSV_STRICT | CSV_STRICT_FINI | CSV_APPEND_NULL);
    if (!reply->roles)
        refuse_parse(reply);
}

void reply_feed(Reply *reply, const char *bytes, size_t length) {
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    for (; !reply->begun && length && *bytes && strchr(byte_order_mark, *bytes); length--)
        bytes++;
    if (*reply->fault || !length)
        return;
    reply->begun = true;
    reply->line_bytes += length;
    if (csv_parse(&reply->parser, bytes, length, take_cell, end_line, reply) != length)
        refuse_parse(reply);
    if (reply->line_bytes > LONGEST_LINE)
        refuse(reply, "printed %d bytes without ending a row. " STRAY_TEXT, LONGEST_LINE);
}

void reply_end(Reply *reply) {
    if (!*reply->fault && csv_fini(&reply->parser, take_cell, end_line, reply) != 0)
        refuse_parse(reply);
}

void reply_close(Reply *reply) {
    csv_free(&reply->parser);
    free(reply->roles);
}
