#include "model/settings.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/memory.h"

size_t settings_find(const Plugin *plugin, const char *name, size_t length) {
    size_t i = 0;
    while (
        i < plugin->slots.setting_count &&
        (strncmp(plugin->settings[i].name, name, length) != 0 || plugin->settings[i].name[length]))
        i++;
    return i;
}

static bool check_choice(const mlvb_setting *setting, const char *value, Error *error) {
    TextList choices = {0};
    bool found = false;
    for (const char *at = setting->choices; *at;) {
        const size_t length = strcspn(at, "|");
        text_list_add(&choices, "%.*s", (int)length, at);
        found |= strcmp(choices.items[choices.count - 1], value) == 0;
        at += length + (at[length] == '|');
    }
    if (!found)
        error_set(error, STATUS_USAGE, "--set %s: '%s' is not one of its choices.%s", setting->name,
                  value,
                  hint_nearest(value, (const char *const *)choices.items, choices.count).text);
    text_list_free(&choices);
    return found;
}

static bool check_value(const mlvb_setting *setting, const char *value, Error *error) {
    if (setting->kind == MLVB_SETTING_TEXT)
        return true;
    if (setting->kind == MLVB_SETTING_CHOICE)
        return check_choice(setting, value, error);
    const bool whole = setting->kind == MLVB_SETTING_INTEGER;
    double number = 0;
    if (!parse_number(value, &number) || (whole && number != floor(number)))
        return FAIL(error, STATUS_USAGE, "--set %s: '%s' is not a %snumber.", setting->name, value,
                    whole ? "whole " : "");
    const bool bounded = setting->lower != 0 || setting->upper != 0;
    return !bounded || (number >= setting->lower && number <= setting->upper) ||
           FAIL(error, STATUS_USAGE,
                "--set %s: %s is out of range. Give a value from %.15g to %.15g.", setting->name,
                value, setting->lower, setting->upper);
}

static bool unknown(const Plugin *plugin, const char *text, size_t length, Error *error) {
    const size_t count = plugin->slots.setting_count;
    const char **names = NEW(const char *, count);
    for (size_t i = 0; i < count; i++)
        names[i] = plugin->settings[i].name;
    char name[100];
    snprintf(name, sizeof name, "%.*s", (int)length, text);
    error_set(error, STATUS_USAGE, "%s has no setting '%s'.%s", plugin->slots.name, name,
              count ? hint_nearest(name, names, count).text : " It takes none: leave out --set.");
    free(names);
    return false;
}

bool settings_resolve(const Plugin *plugin, const TextList *texts, const char **values,
                      Error *error) {
    for (size_t t = 0; t < texts->count; t++) {
        const char *text = texts->items[t];
        const size_t length = strcspn(text, "=");
        const size_t i = settings_find(plugin, text, length);
        if (!text[length])
            return FAIL(error, STATUS_USAGE, "--set '%s': write KEY=VALUE.", text);
        if (i == plugin->slots.setting_count)
            return unknown(plugin, text, length, error);
        if (values[i])
            return FAIL(error, STATUS_USAGE, "--set %s is given twice. Keep one.",
                        plugin->settings[i].name);
        if (!check_value(&plugin->settings[i], values[i] = text + length + 1, error))
            return false;
    }
    for (size_t i = 0; i < plugin->slots.setting_count; i++) {
        const mlvb_setting *setting = &plugin->settings[i];
        Error own = {0};
        if (!values[i] && setting->fallback &&
            !check_value(setting, values[i] = setting->fallback, &own))
            return FAIL(error, STATUS_FAILED, "the plugin's own default is wrong: %s", own.message);
    }
    return true;
}

bool settings_are_given(const TextList *texts, const char *name) {
    const size_t length = strlen(name);
    for (size_t t = 0; t < texts->count; t++)
        if (strncmp(texts->items[t], name, length) == 0 && texts->items[t][length] == '=')
            return true;
    return false;
}
