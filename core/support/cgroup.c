/* The files are as the Linux kernel's admin-guide/cgroup-v2 and scheduler/sched-bwc have them. */
#include "support/cgroup.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length < PATH_MAX ? fopen(path, "re") : NULL;
}

/* The whole number at this place on the file's line; 0 if it is "max" or there is no such file. */
static double read_microseconds(const char *folder, const char *name, size_t place) {
    char line[64] = "";
    FILE *file = open_in(folder, name);
    if (!file)
        return 0;
    char *at = fgets(line, sizeof line, file);
    fclose(file);
    for (size_t i = 0; at && i < place; i++)
        at = strchr(at, ' ');
    return at ? (double)strtoll(at, NULL, 10) : 0;
}

static double own_quota(const char *folder, bool unified) {
    const double quota = read_microseconds(folder, unified ? "cpu.max" : "cpu.cfs_quota_us", 0);
    if (quota <= 0)
        return INFINITY;
    const double period = unified ? read_microseconds(folder, "cpu.max", 1)
                                  : read_microseconds(folder, "cpu.cfs_period_us", 0);
    return period > 0 ? quota / period : INFINITY;
}

/* A group is held to its ancestors' quotas too. A container may be told its group's full path
 * while the group itself is mounted at the top, which the walk also reaches. */
static double inherited_quota(const char *root, const char *group, bool unified) {
    char folder[PATH_MAX];
    const int top =
        snprintf(folder, sizeof folder, "%s/sys/fs/cgroup%s", root, unified ? "" : "/cpu");
    if (top >= PATH_MAX)
        return INFINITY;
    snprintf(folder + top, sizeof folder - (size_t)top, "%s", group);
    double quota = own_quota(folder, unified);
    for (char *slash = NULL; (slash = strrchr(folder + top, '/'));) {
        *slash = '\0';
        quota = fmin(quota, own_quota(folder, unified));
    }
    return quota;
}

static bool lists_cpu(char *controllers) {
    while (controllers)
        if (strcmp(strsep(&controllers, ","), "cpu") == 0)
            return true;
    return false;
}

double cgroup_cpu_quota(const char *root) {
    double quota = INFINITY;
    FILE *groups = open_in(root, "proc/self/cgroup");
    if (!groups)
        return quota;
    /* Each line is ID:CONTROLLERS:PATH, with no controllers in version 2's unified hierarchy. */
    for (char line[PATH_MAX]; fgets(line, sizeof line, groups);) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        if (!rest)
            continue;
        const bool unified = !*controllers;
        if (unified || lists_cpu(controllers))
            quota = fmin(quota, inherited_quota(root, strsep(&rest, "\n"), unified));
    }
    fclose(groups);
    return quota;
}
