#include "framed.h"

#include <string.h>

#include "diagnose/diagnose.h"
#include "support/memory.h"

static const char *setting(mlvb_setup *setup, const char *name) {
    const Request *request = &((Framed *)setup)->request;
    const char *const settings[][2] = {
        {"formula", request->formula},         {"subset", request->subset},
        {"weights", request->weights},         {"ziformula", request->ziformula},
        {"dispformula", request->dispformula}, {"family", "this"}};
    for (size_t k = 0; k < COUNT_OF(settings); k++)
        if (strcmp(settings[k][0], name) == 0)
            return settings[k][1];
    return NULL;
}

static const mlvb_column *column(mlvb_setup *setup, const char *name, int32_t as) {
    Framed *framed = (Framed *)setup;
    size_t index = 0;
    if (!table_find(framed->table, name, &index, &framed->error))
        return NULL;
    return table_read(framed->table, index, as, &framed->error);
}

static const char *column_name(mlvb_setup *setup, size_t index) {
    const Table *table = ((Framed *)setup)->table;
    return index < table_columns(table) ? table_column_name(table, index) : NULL;
}

static void warn(mlvb_setup *setup, const char *message) {
    text_list_add(&((Framed *)setup)->warnings, "%s", message);
}

static void note(mlvb_setup *setup, const char *message) {
    text_list_add(&((Framed *)setup)->notes, "%s", message);
}

static void read_frame(void *argument) {
    Framed *framed = argument;
    framed->frame = frame_read(&framed->arena, &framed->setup, framed->request.support);
    diagnose(&framed->arena, &framed->setup, &framed->frame, framed->request.residual);
}

Framed *framed_try(Table *table, Request request) {
    Framed *framed = NEW(Framed, 1);
    framed->setup = (mlvb_setup){.size = sizeof(mlvb_setup),
                                 .setting = setting,
                                 .rows = table_rows(table),
                                 .column = column,
                                 .warn = warn,
                                 .note = note,
                                 .column_name = column_name};
    framed->request = request;
    framed->table = table;
    arena_try(&framed->arena, read_frame, framed);
    framed->refusal = framed->error.status ? framed->error.message : framed->arena.message;
    return framed;
}

Framed *framed_read(Table *table, Request request) {
    Framed *framed = framed_try(table, request);
    ck_assert_msg(!*framed->refusal, "%s: %s", request.formula, framed->refusal);
    return framed;
}

void framed_free(Framed *framed) {
    arena_free(&framed->arena);
    table_free(framed->table);
    text_list_free(&framed->warnings);
    text_list_free(&framed->notes);
    free(framed);
}

Table *table_of(const char *csv) {
    TextList notes = {0};
    Error error = {0};
    Table *table = table_parse(csv, strlen(csv), "data", &(TableOptions){0}, &notes, &error);
    text_list_free(&notes);
    if (!table)
        ck_abort_msg("%s", error.message);
    return table;
}
