#include "data/csv_write.h"

#include <csv.h>
#include <string.h>

#include "data/amount.h"
#include "data/number.h"
#include "support/memory.h"

void csv_append_cell(Text *text, const char *cell) {
    const size_t length = strlen(cell);
    if (length && !strpbrk(cell, ",;|\"\t\r\n #")) {
        text_append(text, cell, length);
        return;
    }
    const size_t size = csv_write(NULL, 0, cell, length);
    char *quoted = reallocate(NULL, size, 1);
    csv_write(quoted, size, cell, length);
    text_append(text, quoted, size);
    free(quoted);
}

bool csv_is_formula(const char *name) {
    const char *start = name + strspn(name, " \t\r\n");
    double value = 0;
    return *start && strchr("=+-@", *start) && start[1] && !number_read(start, &value) &&
           !amount_is(start);
}

void csv_append_name(Text *text, const char *name) {
    Text safe = {0};
    text_printf(&safe, "%s%s", csv_is_formula(name) ? "'" : "", name);
    csv_append_cell(text, safe.data);
    text_free(&safe);
}

void csv_append_number(Text *text, double value) {
    const Numerals numerals = number_spell(value);
    text_append(text, numerals.text, strlen(numerals.text));
}
