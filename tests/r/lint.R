# Lints the R package. lintr looks for a package's own functions in its installed namespace, so they
# are read from the source instead, with a stand-in for each of the calls into C.
package <- "sdk/r"
definitions <- attach(NULL, name = "source of mlvb")
for (file in Sys.glob(file.path(package, c("R/*.R", "tests/testthat/helper.R")))) {
  sys.source(file, definitions)
}
registry <- readLines(file.path(package, "src/bridge/calls.c"))
calls <- unlist(regmatches(registry, gregexpr("(?<=CALL\\()\\w+(?=, \\d)", registry, perl = TRUE)))
for (name in calls) assign(paste0("c_", name), NULL, definitions)

linters <- lintr::linters_with_defaults(lintr::line_length_linter(100))
files <- commandArgs(trailingOnly = TRUE)
lints <- unlist(lapply(files, lintr::lint, linters = linters), recursive = FALSE)
for (lint in lints) print(lint)
quit(status = length(lints) > 0)
