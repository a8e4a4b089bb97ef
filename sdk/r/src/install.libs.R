# R runs this in src, to install what has been compiled. The plugins' headers go along.
# nolint start: object_usage_linter.
install <- function(files, folder) {
  folder <- file.path(R_PACKAGE_DIR, folder)
  dir.create(folder, showWarnings = FALSE)
  stopifnot(file.copy(files, folder, recursive = TRUE))
}
install(c("mlvb.so", Sys.glob("symbols.rds")), "libs")
install("engine", ".")
install("../tools/engine/sdk/include/mlvb", "include")
# nolint end
