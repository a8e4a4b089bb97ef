#include "store/checkpoint.h"

#include "store/format1.h"

/* The records that every checkpoint has. */
typedef struct {
    Identity identity;
    uint64_t seed;
    MethodChoice method;
} Head;

static void visit_head(Head *head, Archive *archive) {
    archive_bytes(archive, "identity", &head->identity, sizeof head->identity);
    archive_count(archive, "seed", &head->seed);
    head->method = archive_choice(archive, "method", method_names, head->method);
}

static const char chose_settings[] = "plugin chose settings";

void checkpoint_write(Fit *fit, const Identity *identity, Text *bytes) {
    Archive archive = archive_begin(bytes);
    const FitSettings *settings = &fit->run->settings;
    visit_head(&(Head){*identity, settings->seed, settings->method}, &archive);
    archive_flag(&archive, chose_settings, &(bool){fit->run->model->chosen_values.count > 0});
    fit_visit(fit, &archive);
    archive_end(&archive);
}

bool checkpoint_kept_fallbacks(const Text *bytes) {
    Archive archive;
    bool chose = false;
    if (archive_open(bytes, &archive) == ARCHIVE_SOUND)
        archive_flag(&archive, chose_settings, &chose);
    return !chose;
}

static bool refuse(const char *name, const char *reason, const char *remedy, Error *error) {
    return FAIL(error, STATUS_USAGE,
                "cannot resume: '%s' %s, and is left as it is. %s, or start afresh in another "
                "folder or with --overwrite in place of --resume.",
                name, reason, remedy);
}

static bool refuse_damaged(const char *name, Error *error) {
    return refuse(name, "is damaged", "Restore a copy of it", error);
}

static bool check_head(const Head *head, const Resumption *resumption, const char *name,
                       Error *error) {
    const FitSettings *settings = resumption->settings;
    const char *difference = identity_difference(&head->identity, resumption->identity);
    if (!difference && settings->method != METHOD_AUTO && settings->method != head->method)
        difference = "comes from other method settings";
    if (difference)
        return refuse(name, difference, "Repeat that run's command", error);
    return !resumption->seed_given || head->seed == settings->seed ||
           refuse(name, "comes from another seed", "Leave out --seed", error);
}

static Fit *restore(const Resumption *resumption, Archive *archive, const char *name,
                    Error *error) {
    Head head = {.method = METHOD_AUTO};
    visit_head(&head, archive);
    if (archive->damaged || head.method == METHOD_AUTO) {
        refuse_damaged(name, error);
        return NULL;
    }
    if (!check_head(&head, resumption, name, error))
        return NULL;
    FitSettings settings = *resumption->settings;
    settings.seed = head.seed;
    Fit *fit = fit_create(resumption->model, &settings, head.method, resumption->limits, error);
    if (fit)
        fit_visit(fit, archive);
    if (!archive->damaged)
        return fit;
    fit_free(fit);
    refuse_damaged(name, error);
    return NULL;
}

Fit *checkpoint_read(const Resumption *resumption, const Text *bytes, const char *name,
                     Error *error) {
    Archive archive;
    Text upgraded = {0};
    ArchiveState state = archive_open(bytes, &archive);
    if (state == ARCHIVE_SOUND && archive.format == 1)
        state = format1_upgrade(&archive, resumption->model, resumption->settings, &upgraded)
                    ? archive_open(&upgraded, &archive)
                    : ARCHIVE_DAMAGED;
    Fit *fit = NULL;
    if (state == ARCHIVE_SOUND)
        fit = restore(resumption, &archive, name, error);
    else if (state == ARCHIVE_NEWER)
        refuse(name, "was written by a later mlvb", "Upgrade mlvb", error);
    else
        refuse_damaged(name, error);
    if (fit && upgraded.data)
        fit->run->settings.from_first_release = true;
    text_free(&upgraded);
    return fit;
}
