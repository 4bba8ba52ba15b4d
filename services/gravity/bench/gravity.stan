// The gravity model with its random effects integrated out, and with odbayes's default priors.
functions {
  // An isometry from n − 1 free values onto the n that sum to zero (the Helmert basis).
  vector sum_to_zero(vector free) {
    int n = rows(free);
    vector[n + 1] effects = rep_vector(0, n + 1);
    real later = 0;
    for (back in 1:n) {
      int k = n + 1 - back;
      real part = free[k] / sqrt(k * (k + 1.0));
      effects[k + 1] = later - k * part;
      later += part;
    }
    effects[1] = later;
    return effects;
  }
}
data {
  int<lower=1> cells;
  int<lower=2> origins;
  int<lower=2> destinations;
  int<lower=1, upper=origins> origin[cells];
  int<lower=1, upper=destinations> destination[cells];
  int<lower=0> trips[cells];
  vector[cells] cost;
  real<lower=0> dispersion;
}
transformed data {
  real total = sum(trips);
  real trip_mean = dot_product(to_vector(trips), cost) / total;
  real trip_sd = sqrt(dot_product(to_vector(trips), square(cost - trip_mean)) / total);
  vector[cells] x = (cost - mean(cost)) / sd(cost);
}
parameters {
  real intercept;
  real slope;
  vector[origins - 1] origin_free;
  vector[destinations - 1] destination_free;
}
transformed parameters {
  vector[origins] a = sum_to_zero(origin_free);
  vector[destinations] b = sum_to_zero(destination_free);
  real g = slope / sd(cost);
  real log_scale = intercept - g * mean(cost) + log_sum_exp(a) - log(origins) + log_sum_exp(b) - log(destinations);
}
model {
  vector[origins] row_level = intercept + a;
  real log_scale_at_mean = log_scale + g * trip_mean;
  target += 0.1 * (sum(log_softmax(a)) + sum(log_softmax(b)));
  target += 0.01 * (log_scale_at_mean - exp(log_scale_at_mean) / total);
  target += normal_lpdf(g | 0, 10 / trip_sd);
  trips ~ neg_binomial_2_log(row_level[origin] + b[destination] + slope * x, dispersion);
}
generated quantities {
  vector[origins] origin_effect = origins * softmax(a);
  vector[destinations] destination_effect = destinations * softmax(b);
}
