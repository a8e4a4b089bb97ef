# Rscript mixed.R DATA CALL FIXED STEM REPEATS
# Saves the table that the expression DATA gives as STEM.csv, and the model matrix of the formula
# FIXED as STEM-x.csv. Then prints the median seconds of CALL, which fits the table `d`.
arguments <- commandArgs(trailingOnly = TRUE)
for (package in c("lme4", "glmmTMB", "ordinal")) {
  suppressMessages(library(package, character.only = TRUE))
}

d <- eval(str2lang(arguments[1]))
write.csv(d, paste0(arguments[4], ".csv"), row.names = FALSE, quote = FALSE)
write.csv(model.matrix(as.formula(arguments[3]), d), paste0(arguments[4], "-x.csv"),
          row.names = FALSE)

fit_once <- function() suppressWarnings(suppressMessages(eval(str2lang(arguments[2]))))
seconds <- replicate(as.integer(arguments[5]), system.time(fit_once())[["elapsed"]])
cat(median(seconds), "\n")
