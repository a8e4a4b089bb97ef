#include "model/extension.h"

#include <string.h>

#include "model/crash.h"

static const void *ask(const Model *model, const char *name) {
    const mlvb_plugin *slots = &model->plugin->slots;
    const void *given = NULL;
    crash_enter(&(const Activity){.slot = "extension"});
    if (slots->model_extension && model->started)
        given = slots->model_extension(model->made.state, name);
    else if (slots->extension)
        given = slots->extension(name);
    crash_leave();
    return given;
}

bool model_offers(const Model *model, const char *name) { return ask(model, name); }

bool model_extension(const Model *model, const char *name, void *table, size_t size,
                     size_t required) {
    const void *given = ask(model, name);
    size_t given_size = 0;
    if (!given)
        return false;
    memcpy(&given_size, given, sizeof given_size);
    copy_sized(table, size, given, given_size);
    for (size_t i = 0; i < required; i++) {
        void (*slot)(void) = NULL;
        memcpy(&slot, (const char *)table + sizeof given_size + i * sizeof slot, sizeof slot);
        if (!slot)
            return false;
    }
    return true;
}
