# The epidemic of epidemic.py, in R.
village <- 200

simulate <- function(seed, r0, first) {
  set.seed(seed)
  generations <- first
  while (tail(generations, 1) > 0) {
    risk <- 1 - (1 - r0 / village)^tail(generations, 1)
    cases <- rbinom(1, village - sum(generations), risk)
    generations <- c(generations, cases)
  }
  c(early = sum(head(generations, 3)), total = sum(generations))
}

rows <- read.csv(file("stdin"))
write.csv(t(mapply(simulate, rows$seed, rows$r0, rows$first)), stdout())
