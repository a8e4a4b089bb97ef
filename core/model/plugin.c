#include "model/plugin.h"

#include <dlfcn.h>
#include <fenv.h>
#include <float.h>
#include <string.h>

#include "model/crash.h"
#include "model/search.h"
#include "model/states.h"
#include "support/memory.h"

/* Every plugin has the slots up to this one, which were all in the first release. */
#define LEAST_DESCRIPTOR (offsetof(mlvb_plugin, extension) + sizeof(void (*)(void)))
#define LEAST_SETTING (offsetof(mlvb_setting, upper) + sizeof(double))

const char *const model_kind_names[] = {"simulator", "latent", "likelihood", "states", NULL};

void copy_sized(void *to, size_t size, const void *from, size_t given) {
    memset(to, 0, size);
    memcpy(to, from, min_size(size, given));
}

bool float_mode_is_standard(void) {
    volatile double smallest = DBL_MIN;
    volatile double subnormal = smallest / 4;
    return fegetround() == FE_TONEAREST && subnormal * 4 == smallest && fegetexcept() == 0;
}

/* By a part of glibc's reason. The first that matches is taken. */
static const struct {
    const char *sign, *remedy;
} load_faults[] = {
    {"undefined symbol", "Link the plugin with the library that has this symbol."},
    {"not found (required by",
     "It was built against a newer library than this system has. Rebuild it here, or on the oldest "
     "system that it must run on."},
    {"failed to map segment",
     "Its file system may be mounted noexec, or memory may be short. Copy it to another folder."},
    {"static TLS", "Rebuild it with -fPIC, and without -ftls-model."},
    {"executable stack", "Rebuild it without nested functions, and link it with -z noexecstack."},
    {"ELF class", "It was built for another kind of processor. Rebuild it here."},
    {"ISA level", "It was built for a newer processor. Rebuild it without -march."},
};

static const char *remedy_for(const char *path, const char *reason) {
    for (size_t i = 0; i < COUNT_OF(load_faults); i++)
        if (strstr(reason, load_faults[i].sign))
            return load_faults[i].remedy;
    if (!strstr(reason, "cannot open shared object"))
        return NULL;
    /* The file has been read, so if glibc cannot find it, it passed it over as foreign. */
    return strstr(reason, path) ? "It was built for another kind of processor. Rebuild it here."
                                : "Install that library.";
}

static void cannot_open(const char *path, const char *reason, Error *error) {
    const char *remedy = remedy_for(path, reason);
    if (remedy)
        error_set(error, STATUS_FAILED, "cannot load '%s': %s. %s", path, reason, remedy);
    else
        error_set(error, STATUS_USAGE,
                  "'%s' is not a shared library for this machine: %s. Give a plugin that was "
                  "compiled with -shared -fPIC; `mlvb new` makes one.",
                  path, reason);
}

static const mlvb_plugin *open_descriptor(const char *path, Error *error) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
    if (!library) {
        cannot_open(path, dlerror(), error);
        return NULL;
    }
    const mlvb_plugin *(*entry)(void) = NULL;
    *(void **)&entry = dlsym(library, "mlvb_entry");
    const mlvb_plugin *descriptor = entry ? entry() : NULL;
    if (!entry)
        error_set(error, STATUS_USAGE,
                  "'%s' is not an mlvb plugin: it does not export the symbol mlvb_entry. Define "
                  "that function as <mlvb/abi.h> declares it.",
                  path);
    else if (!descriptor)
        error_set(error, STATUS_FAILED,
                  "mlvb_entry of '%s' returned NULL. It must return the plugin's descriptor.",
                  path);
    dlclose(library);
    return descriptor;
}

static bool check_header(const char *path, const mlvb_plugin *given, Error *error) {
    if (given->abi_version > MLVB_ABI_VERSION)
        return FAIL(error, STATUS_FAILED,
                    "'%s' needs ABI version %u, and this mlvb has version %d. Upgrade mlvb, or "
                    "rebuild the plugin against this one.",
                    path, given->abi_version, MLVB_ABI_VERSION);
    if (given->abi_version == 0)
        return FAIL(error, STATUS_FAILED,
                    "'%s' gives no ABI version. Set .abi_version = MLVB_ABI_VERSION.", path);
    if (given->size < LEAST_DESCRIPTOR)
        return FAIL(error, STATUS_FAILED,
                    "the descriptor of '%s' is too short: %zu bytes, where %zu are needed. Set "
                    ".size = sizeof(mlvb_plugin).",
                    path, given->size, LEAST_DESCRIPTOR);
    const uint32_t unknown =
        given->flags & ~(uint32_t)(MLVB_BATCHED | MLVB_SERIAL | MLVB_CLOSED_FORM |
                                   MLVB_STATE_SPACE | MLVB_BULK | MLVB_ORDERED);
    return !unknown ||
           FAIL(error, STATUS_FAILED,
                "'%s' sets flags (%#x) that this mlvb does not know. Upgrade mlvb.", path, unknown);
}

static bool check_closed_form(const mlvb_plugin *slots, const char *path, Error *error) {
    if (!(slots->flags & MLVB_CLOSED_FORM) || !slots->log_likelihood)
        return FAIL(error, STATUS_FAILED,
                    "'%s' has only one of the flag MLVB_CLOSED_FORM and the slot log_likelihood. "
                    "Give both or neither.",
                    path);
    const bool samples = slots->simulate || slots->summarize || slots->log_f || slots->fused;
    return !samples || FAIL(error, STATUS_FAILED,
                            "'%s' is a closed form, so it has no use for simulate, summarize, "
                            "log_f or fused. Remove them.",
                            path);
}

static const char *missing_slot(const mlvb_plugin *slots) {
    if (!slots->name)
        return "name";
    if (!slots->create)
        return "create";
    if (slots->setting_count && !slots->settings)
        return "settings";
    if (slots->log_likelihood || slots->flags & (MLVB_BULK | MLVB_STATE_SPACE))
        return NULL;
    if (!slots->simulate)
        return "simulate";
    return slots->summarize || slots->log_f ? NULL : "summarize or log_f";
}

static bool check_slots(const Plugin *plugin, const char *path, Error *error) {
    const mlvb_plugin *slots = &plugin->slots;
    const bool closed_form = slots->flags & MLVB_CLOSED_FORM || slots->log_likelihood;
    if (closed_form && !check_closed_form(slots, path, error))
        return false;
    const char *missing = missing_slot(slots);
    if (missing)
        return FAIL(error, STATUS_FAILED,
                    "'%s' lacks the required slot %s. Set it in the descriptor that mlvb_entry "
                    "returns.",
                    path, missing);
    if (plugin_is_bulk(plugin) &&
        (slots->log_likelihood || slots->simulate || slots->summarize || slots->log_f ||
         slots->fused || slots->simulate_gradient || slots->adapt || slots->flags & MLVB_BATCHED))
        return FAIL(
            error, STATUS_FAILED,
            "'%s' sets MLVB_BULK, and has sampling slots or MLVB_BATCHED too. Remove those: "
            "its table does their work.",
            path);
    if (slots->summarize && (slots->log_f || slots->fused))
        return FAIL(error, STATUS_FAILED,
                    "'%s' has both summarize and %s. A simulator gives only the first, and a "
                    "latent-variable model only the second.",
                    path, slots->log_f ? "log_f" : "fused");
    return true;
}

/* The plugin's array has the stride of the struct that it was compiled with. */
static bool copy_settings(Plugin *plugin, const char *path, Error *error) {
    const char *at = (const char *)plugin->slots.settings;
    for (size_t i = 0; i < plugin->slots.setting_count; i++) {
        size_t size = 0;
        memcpy(&size, at, sizeof size);
        plugin->settings = reallocate(plugin->settings, i + 1, sizeof *plugin->settings);
        mlvb_setting *setting = &plugin->settings[i];
        copy_sized(setting, sizeof *setting, at, size);
        const char *fault = size < LEAST_SETTING ? "needs .size = sizeof(mlvb_setting)"
                            : !setting->name     ? "needs a name"
                            : setting->kind < 0 || setting->kind > MLVB_SETTING_NUMBER
                                ? "needs a kind that this mlvb knows"
                            : setting->kind == MLVB_SETTING_CHOICE && !setting->choices
                                ? "needs its choices"
                                : NULL;
        if (fault)
            return FAIL(error, STATUS_FAILED, "setting %zu of '%s' %s.", i + 1, path, fault);
        at += size;
    }
    return true;
}

/* `path` is for messages. */
static bool take_descriptor(Plugin *plugin, const mlvb_plugin *given, const char *path,
                            Error *error) {
    if (!check_header(path, given, error))
        return false;
    plugin->given = given;
    copy_sized(&plugin->slots, sizeof plugin->slots, given, given->size);
    return check_slots(plugin, path, error) && copy_settings(plugin, path, error) &&
           (!(given->flags & MLVB_STATE_SPACE) || states_load(plugin, path, error));
}

static bool load(Plugin *plugin, Error *error) {
    fenv_t mode;
    fegetenv(&mode);
    crash_enter(&(const Activity){.slot = "mlvb_entry"});
    const mlvb_plugin *given = open_descriptor(plugin->path, error);
    crash_leave();
    plugin->changed_float_mode = !float_mode_is_standard();
    fesetenv(&mode);
    return given && take_descriptor(plugin, given, plugin->path, error);
}

Plugin *plugin_load(const char *name, Error *error) {
    Plugin *plugin = NEW(Plugin, 1);
    plugin->path = plugin_find(name, error);
    if (plugin->path && load(plugin, error))
        return plugin;
    plugin_free(plugin);
    return NULL;
}

Plugin *plugin_adopt(const mlvb_plugin *descriptor, Error *error) {
    Plugin *plugin = NEW(Plugin, 1);
    if (take_descriptor(plugin, descriptor, "the given plugin", error))
        return plugin;
    plugin_free(plugin);
    return NULL;
}

void plugin_free(Plugin *plugin) {
    if (!plugin)
        return;
    free(plugin->settings);
    free(plugin->path);
    free(plugin);
}

bool plugin_has_gradients(const Plugin *plugin) {
    const mlvb_plugin *slots = &plugin->slots;
    return slots->fused || (slots->log_likelihood && slots->log_likelihood_gradient) ||
           (slots->simulate_gradient &&
            (slots->summarize ? !!slots->summarize_gradient : !!slots->log_f_gradient));
}
