/* The CPU time that a container or a batch job allows, which may be far less than its cores. */
#pragma once

/* The tightest quota on this process's control groups, in cores; INFINITY if there is none. `root`
 * is put before /proc and /sys, and is "" except in tests. */
double cgroup_cpu_quota(const char *root);
