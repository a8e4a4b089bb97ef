# Rscript mixed.R DATA CALL FIXED STEM REPEATS
# Saves the table that the expression DATA gives as STEM.csv, and the model
# matrix of the formula FIXED as STEM-x.csv. Then prints the median seconds of
# CALL, which fits the table `d`.
arguments <- commandArgs(trailingOnly = TRUE)
for (package in c("lme4", "glmmTMB", "ordinal")) {
  suppressMessages(library(package, character.only = TRUE))
}

d <- eval(str2lang(arguments[1]))
x <- model.matrix(as.formula(arguments[3]), d)
write.csv(d, paste0(arguments[4], ".csv"), row.names = FALSE, quote = FALSE)
write.csv(x, paste0(arguments[4], "-x.csv"), row.names = FALSE)

call <- str2lang(arguments[2])
time_once <- function() {
  system.time(suppressWarnings(suppressMessages(eval(call))))[["elapsed"]]
}
cat(median(replicate(as.integer(arguments[5]), time_once())), "\n")
