# Prints the statistics of summary.csv, as the package posterior finds them from a draws.csv.
suppressMessages(library(posterior))
draws <- read.csv(commandArgs(TRUE)[1], check.names = FALSE)
draws <- as_draws_df(draws[order(draws$.draw), ])
quantiles <- function(x) quantile2(x, c(0.025, 0.5, 0.975))
summary <- summarise_draws(draws, mean, sd, quantiles, rhat, ess_bulk, ess_tail, mcse_mean)
write.csv(lapply(summary, as.vector), row.names = FALSE, na = "")
