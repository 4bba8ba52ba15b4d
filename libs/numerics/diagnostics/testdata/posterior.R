# Writes posterior.json: draws, and what R's posterior package makes of them.
# Run from this folder with `Rscript posterior.R`.
suppressMessages(library(posterior))
set.seed(1)

ar <- function(draws, chains, rho) {
  sapply(seq_len(chains), function(chain) as.numeric(stats::filter(rnorm(draws), rho, "recursive")))
}
counts <- function(draws, chains, rho, mean) {
  matrix(qpois(pnorm(ar(draws, chains, rho) * sqrt(1 - rho^2)), mean), draws)
}
cases <- list(
  "independent" = ar(200, 4, 0),
  "correlated" = ar(300, 4, 0.8),
  "antithetic" = ar(200, 4, -0.7),
  "barely moving" = ar(700, 2, 0.999),
  "one chain" = ar(301, 1, 0.5),
  "odd length" = ar(101, 3, 0.3),
  "short" = ar(9, 4, 0.2),
  "shifted chain" = sweep(ar(200, 4, 0.2), 2, c(0, 0, 0, 1.5), "+"),
  "wide chain" = sweep(ar(200, 4, 0.2), 2, c(1, 1, 1, 4), "*"),
  "heavy tails" = matrix(rcauchy(800), 200),
  "far from zero" = 1e6 + ar(200, 4, 0.5),
  "reals with zeros" = pmax(ar(201, 4, 0.5), 0),
  "tied counts" = counts(250, 4, 0.6, 3),
  "tied counts, odd length" = counts(125, 4, 0.6, 1.5),
  "large counts" = counts(250, 4, 0.4, 5e5),
  "scattered counts" = round(1e5 * ar(100, 2, 0.4)),
  "negative counts" = counts(200, 4, 0.4, 4) - 4,
  "rare counts" = counts(400, 4, 0.5, 0.08),
  "very rare counts" = counts(401, 4, 0.5, 0.005),
  "even coin" = matrix(sample(rep(0:1, 200)), 100),
  "one stuck chain" = cbind(counts(100, 3, 0.3, 6), 6),
  "constant" = matrix(7, 50, 4)
)

number <- function(x) ifelse(is.na(x), "null", sprintf("%.15g", x))
entries <- vapply(names(cases), function(name) {
  x <- matrix(as.numeric(sprintf("%.10g", cases[[name]])), nrow(cases[[name]]))
  want <- suppressWarnings(c(
    mean(x), sd(x), quantile(x, c(0.025, 0.5, 0.975)),
    rhat(x), ess_bulk(x), ess_tail(x), mcse_mean(x)
  ))
  sprintf(
    '{"name": "%s", "chains": %d,\n "want": [%s],\n "draws": [%s]}',
    name, ncol(x), paste(number(want), collapse = ", "), paste(number(x), collapse = ",")
  )
}, "")
writeLines(paste0("[", paste(entries, collapse = ",\n"), "]"), "posterior.json")
