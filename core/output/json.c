#include "output/json.h"

#include <inttypes.h>

#include "output/unicode.h"

static int append_piece(const char *bytes, size_t length, void *text) {
    text_append(text, bytes, length);
    return 0;
}

void json_append(Text *text, const json_t *json) {
    json_dump_callback(json, append_piece, text, JSON_INDENT(2) | JSON_ENCODE_ANY);
    text_append(text, "\n", 1);
}

void json_print(FILE *out, const json_t *json) {
    Text text = {0};
    json_append(&text, json);
    fwrite(text.data, 1, text.length, out);
    text_free(&text);
}

json_t *json_whole(uint64_t count) {
    return count <= UINT64_C(1) << 53U ? json_integer((json_int_t)count)
                                       : json_sprintf("%" PRIu64, count);
}

json_t *json_figure(double value) { return isfinite(value) ? json_real(value) : json_null(); }

json_t *json_estimate(Figure figure) {
    if (!isfinite(figure.value))
        return json_null();
    return json_pack("{s:f, s:o}", "value", figure.value, "se", json_figure(figure.se));
}

json_t *json_figures(const double *values, size_t count) {
    json_t *array = values ? json_array() : json_null();
    for (size_t i = 0; values && i < count; i++)
        json_array_append_new(array, json_figure(values[i]));
    return array;
}

json_t *json_text(const char *string) {
    json_t *json = string ? json_string(string) : json_null();
    if (json || !string)
        return json;
    Text valid = {0};
    while (*string) {
        uint32_t code = 0;
        const size_t length = utf8_read(string, &code);
        if (length)
            text_append(&valid, string, length);
        else
            text_printf(&valid, REPLACEMENT_CHARACTER);
        string += length ? length : 1;
    }
    json = json_string(valid.data);
    text_free(&valid);
    return json;
}

json_t *json_texts(const TextList *list) {
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(array, json_text(list->items[i]));
    return array;
}
