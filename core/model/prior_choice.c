/* Which prior each parameter gets. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "model/correlation.h"
#include "model/ordered.h"
#include "model/prior.h"
#include "support/memory.h"

/* A name can hold '=' (as in a factor's level) and a distribution cannot. */
static size_t name_length(const char *text) {
    size_t length = (size_t)(strrchr(text, '=') - text);
    while (length && text[length - 1] == ' ')
        length--;
    return length;
}

static bool begins(const char *name, const char *text, char next) {
    const size_t length = name_length(text);
    return length && strncmp(text, name, length) == 0 && name[length] == next;
}

/* "b" covers every "b_*", and "cut" every "cut[*]". A parameter's own name is no class: "b_age"
 * leaves "b_age_squared". */
static bool covers(const Space *space, const char *text, const char *name) {
    if (!begins(name, text, '_') && !begins(name, text, '['))
        return begins(name, text, '\0');
    for (size_t j = 0; j < space->count; j++)
        if (begins(space->parameters[j].name, text, '\0'))
            return false;
    return true;
}

bool prior_is_given(const TextList *texts, const char *name) {
    for (size_t i = 0; i < texts->count; i++) {
        const char *text = texts->items[i];
        if (strchr(text, '=') && (begins(name, text, '\0') || begins(name, text, '_')))
            return true;
    }
    return false;
}

static bool check_text(const Space *space, const TextList *texts, size_t i, Error *error) {
    const char *text = texts->items[i];
    if (!strchr(text, '='))
        return FAIL(error, STATUS_USAGE,
                    "--prior '%s': write NAME=DISTRIBUTION, as in 'b=normal(0,5)'.", text);
    char name[256];
    char context[300];
    snprintf(name, sizeof name, "%.*s", (int)name_length(text), text);
    snprintf(context, sizeof context, "--prior %s", name);
    for (size_t k = 0; k < i; k++)
        if (name_length(texts->items[k]) == name_length(text) &&
            strncmp(texts->items[k], text, name_length(text)) == 0)
            return FAIL(error, STATUS_USAGE, "%s is given twice. Keep one.", context);
    const char *names[MAX_PARAMETERS];
    Distribution distribution;
    for (size_t j = 0; j < space->count; j++)
        if (covers(space, text, names[j] = space->parameters[j].name))
            return distribution_parse(strrchr(text, '=') + 1, context, &distribution, error);
    return FAIL(error, STATUS_USAGE, "%s: the model has no such parameter or class.%s", context,
                hint_nearest(name, names, space->count).text);
}

/* Moves the bounds to the outer edges of the cells of the whole numbers between them. */
static bool make_integer(Parameter *parameter, Error *error) {
    const double lower = parameter->lower;
    const double upper = parameter->upper;
    parameter->integer = true;
    parameter->lower = floor(lower) + 0.5;
    parameter->upper = ceil(upper) - 0.5;
    return parameter->lower < parameter->upper ||
           FAIL(error, STATUS_USAGE,
                "%s cannot be an integer, as there is none strictly between its bounds, %g and %g. "
                "Give it a continuous prior.",
                parameter->name, lower, upper);
}

static bool fit_to_bounds(Parameter *parameter, const char *context, Error *error) {
    const bool lkj = distribution_is_lkj(&parameter->prior);
    if (parameter->correlation_order == 2 && !lkj)
        parameter->correlation_order = 0; /* a lone correlation takes any prior on (-1, 1) */
    if (lkj != (parameter->correlation_order > 0))
        return FAIL(error, STATUS_USAGE, "%s: %s", context,
                    lkj ? "lkj is for correlations only. Choose another distribution."
                        : "a correlation matrix needs one lkj(eta) prior, as in 'cor=lkj(2)'.");
    if (distribution_is_discrete(&parameter->prior)) {
        if (!make_integer(parameter, error))
            return false;
    } else if (parameter->integer) {
        return FAIL(error, STATUS_USAGE,
                    "%s: the parameter is an integer, and %s is continuous. Use poisson, binomial, "
                    "neg_binomial_2 or discrete_range.",
                    context, parameter->prior_text);
    }
    if (!lkj && !distribution_cut(&parameter->prior, parameter->lower, parameter->upper))
        return FAIL(error, STATUS_USAGE,
                    "%s: %s has no probability between the parameter's bounds, %g and %g. Choose "
                    "a prior that reaches there.",
                    context, parameter->prior_text, parameter->lower, parameter->upper);
    parameter->lower = parameter->prior.lower;
    parameter->upper = parameter->prior.upper;
    return true;
}

static bool assign_one(const Space *space, Parameter *parameter, const TextList *texts,
                       Error *error) {
    const char *best = NULL;
    for (size_t i = 0; i < texts->count; i++)
        if (covers(space, texts->items[i], parameter->name) &&
            (!best || name_length(texts->items[i]) > name_length(best)))
            best = texts->items[i];
    if (best) {
        best = strrchr(best, '=') + 1;
        free(parameter->prior_text);
        parameter->prior_text = copy_string(best + strspn(best, " "));
    }
    if (!parameter->prior_text)
        return !parameter->integer || make_integer(parameter, error);
    char context[300];
    snprintf(context, sizeof context, "the %sprior of %s", best ? "" : "plugin's default ",
             parameter->name);
    if (distribution_parse(parameter->prior_text, context, &parameter->prior, error) &&
        fit_to_bounds(parameter, context, error))
        return true;
    error->status = best ? STATUS_USAGE : STATUS_FAILED;
    return false;
}

/* Checks the matrices and their priors, and sets space->log_lkj. */
static bool normalise_correlations(Space *space, Error *error) {
    space->log_lkj = 0;
    for (size_t j = 0; j < space->count; j++) {
        const Parameter *first = &space->parameters[j];
        const size_t q = first->correlation_order;
        for (size_t e = 1; q && e < correlation_count(q); e++) {
            if (++j == space->count || first[e].correlation_order != q)
                return FAIL(error, STATUS_FAILED,
                            "the plugin's correlation matrix of order %zu, from %s on, needs %zu "
                            "parameters in a row.",
                            q, first->name, correlation_count(q));
            if (first[e].prior.arguments[0] != first->prior.arguments[0])
                return FAIL(error, STATUS_USAGE,
                            "%s and %s are in one correlation matrix, so they share a prior. Set "
                            "it for their class, as in --prior 'cor=lkj(2)'.",
                            first->name, first[e].name);
        }
        space->log_lkj += q ? lkj_log_integral(q, first->prior.arguments[0]) : 0;
    }
    return true;
}

bool prior_assign(Space *space, const TextList *texts, const Plugin *plugin, const void *state,
                  Error *error) {
    for (size_t i = 0; i < texts->count; i++)
        if (!check_text(space, texts, i, error))
            return false;
    const char *left = NULL;
    const char *taken = NULL;
    for (size_t j = 0; j < space->count; j++) {
        Parameter *parameter = &space->parameters[j];
        const bool joint = !parameter->prior_text;
        if (!assign_one(space, parameter, texts, error))
            return false;
        if (joint)
            *(parameter->prior_text ? &taken : &left) = parameter->name;
    }
    if (left && !plugin->slots.log_prior)
        return FAIL(error, STATUS_USAGE,
                    "the plugin gives %s no prior, and has no log_prior slot. Give one with "
                    "--prior %s=DISTRIBUTION.",
                    left, left);
    if (left && taken)
        return FAIL(error, STATUS_USAGE,
                    "%s and %s share the plugin's joint prior. Give --prior for all of its "
                    "parameters or for none.",
                    taken, left);
    space->joint = left ? &plugin->slots : NULL;
    space->state = state;
    return normalise_correlations(space, error) && ordered_normalise(space, error);
}
