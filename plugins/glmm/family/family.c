#include "family/family.h"

#include <mlvb/plugin.h>
#include <string.h>

static const DispersionKind residual_sd = {"sigma", "the residual standard deviation", 0};
static const DispersionKind residual_scale = {"sigma", "the scale of the residuals", 0};
static const DispersionKind count_shape = {"shape",
                                           "a count of mean m has variance m + m^2 / shape", 1};
static const DispersionKind count_excess = {"phi", "a count of mean m has variance m (1 + phi)", 0};
static const DispersionKind gamma_shape = {"shape", "a response of mean m has variance m^2 / shape",
                                           1};
static const DispersionKind beta_precision = {
    "phi", "a proportion of mean m has variance m (1 - m) / (1 + phi)", 2};

/* The aliases are those of R, glmmTMB, brms and ordinal. */
static const Family families[] = {
    {"binomial", "|bernoulli|", DENSITY_BINOMIAL, SUPPORT_TRIALS, LINK_LOGIT, NULL},
    {"betabinomial", "|beta_binomial|", DENSITY_BETABINOMIAL, SUPPORT_TRIALS, LINK_LOGIT,
     &beta_precision},
    {"poisson", "", DENSITY_POISSON, SUPPORT_COUNT, LINK_LOG, NULL},
    {"negbinomial", "|nbinom2|negative.binomial|negative_binomial|", DENSITY_NBINOM2, SUPPORT_COUNT,
     LINK_LOG, &count_shape},
    {"nbinom1", "", DENSITY_NBINOM1, SUPPORT_COUNT, LINK_LOG, &count_excess},
    {"truncated_poisson", "", DENSITY_POISSON, SUPPORT_POSITIVE_COUNT, LINK_LOG, NULL},
    {"truncated_nbinom1", "", DENSITY_NBINOM1, SUPPORT_POSITIVE_COUNT, LINK_LOG, &count_excess},
    {"truncated_nbinom2", "|truncated_negbinomial|", DENSITY_NBINOM2, SUPPORT_POSITIVE_COUNT,
     LINK_LOG, &count_shape},
    {"gaussian", "|normal|", DENSITY_GAUSSIAN, SUPPORT_REAL, LINK_IDENTITY, &residual_sd},
    {"student", "|t_family|", DENSITY_STUDENT, SUPPORT_REAL, LINK_IDENTITY, &residual_scale},
    {"gamma", "|Gamma|ziGamma|", DENSITY_GAMMA, SUPPORT_POSITIVE, LINK_LOG, &gamma_shape},
    {"beta", "|Beta|beta_family|", DENSITY_BETA, SUPPORT_UNIT, LINK_LOGIT, &beta_precision},
    {"cumulative", "|ordinal|", DENSITY_CUMULATIVE, SUPPORT_ORDINAL, LINK_LOGIT, NULL}};

enum { FAMILY_COUNT = sizeof families / sizeof *families };

static const char *const link_names[] = {"logit", "probit", "cloglog", "log", "identity"};

static const Family *find_family(Arena *arena, const char *name) {
    const char *alias = arena_printf(arena, "|%s|", name);
    const char *list = "";
    for (const Family *family = families; family < families + FAMILY_COUNT; family++) {
        if (strcmp(family->name, name) == 0 || strstr(family->aliases, alias))
            return family;
        list = arena_printf(arena, "%s%s%s", list, *list ? ", " : "", family->name);
    }
    const bool has_zero_part = strstr(name, "hurdle") || strstr(name, "zero_inflated");
    refuse(arena, "--set family: '%.100s' is not one of %s.%s", name, list,
           has_zero_part ? " For extra zeros add --set 'ziformula=~1', which with a truncated "
                           "family makes a hurdle model."
                         : "");
}

static Link find_link(Arena *arena, const Family *family, const char *name) {
    const bool any_probability = gives_probability(family->link);
    for (Link link = LINK_LOGIT; link <= LINK_IDENTITY; link++) {
        const bool allowed = link == family->link || (any_probability && gives_probability(link));
        if (allowed && strcmp(link_names[link], name) == 0)
            return link;
    }
    refuse(arena, "link=%.100s is not for family=%s, which takes %s. Leave the link out.", name,
           family->name, any_probability ? "logit, probit or cloglog" : link_names[family->link]);
}

static char *without_spaces_or_quotes(Arena *arena, const char *text) {
    char *bare = TAKE(arena, char, strlen(text) + 1);
    for (char *end = bare; *text; text++)
        if (!strchr(" \t\"'", *text))
            *end++ = *text;
    return bare;
}

/* Cuts "binomial(link=probit)" down to "binomial", and returns "probit"; or NULL for no link. */
static const char *cut_link(Arena *arena, char *call) {
    char *open = strchr(call, '(');
    if (!open)
        return NULL;
    char *last = open + strlen(open) - 1;
    char *link = open + 1;
    if (strncmp(link, "link=", strlen("link=")) == 0)
        link += strlen("link=");
    if (*last != ')' || strpbrk(link, "=,("))
        refuse(arena,
               "--set family: cannot read '%.100s'. A family takes only a link, as in "
               "binomial(link=probit); its other parameters are estimated.",
               call);
    *open = *last = '\0';
    return *link ? link : NULL;
}

FamilyChoice family_choose(Arena *arena, mlvb_setup *setup, const char *name) {
    char *bare = without_spaces_or_quotes(arena, name);
    const char *link = cut_link(arena, bare);
    const Family *family = find_family(arena, bare);
    const char *setting = setup->setting(setup, "link");
    if (link && setting && strcmp(link, setting) != 0)
        refuse(arena, "family=%.100s and link=%s name two links. Keep one.", name, setting);
    if (!link)
        link = setting;
    if (!link && family->density == DENSITY_GAMMA)
        mlvb_note(setup, "family=%s has the log link here, where R's default is the inverse.",
                  bare);
    return (FamilyChoice){family, link ? find_link(arena, family, link) : family->link};
}
