# Arguments: the Stan program, a table of cells, and the dispersion.
# Prints the seconds of warm-up and sampling, the bulk ESS of g and of the slowest parameter, and g's mean and sd.
args <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(args[2])
data <- c(as.list(cells), cells = nrow(cells), origins = max(cells$origin),
          destinations = max(cells$destination), dispersion = as.numeric(args[3]))
model <- rstan::stan_model(args[1], boost_lib = "/usr/include")
kept <- c("g", "log_scale", "origin_effect", "destination_effect")
fit <- rstan::sampling(model, data, pars = kept, chains = 4, cores = 1, warmup = 500, iter = 1500, seed = 1, refresh = 0)
draws <- as.array(fit, pars = kept)
ess <- apply(draws, 3, posterior::ess_bulk)
cat(sum(rstan::get_elapsed_time(fit)), ess[["g"]], min(ess), mean(draws[, , "g"]), sd(draws[, , "g"]))
