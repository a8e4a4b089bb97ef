// Random intercepts for any number of grouping factors, in the non-centred form that brms uses.
data {
  int<lower=1, upper=3> family;  // Bernoulli, Poisson, or a negative binomial with extra zeros
  int N, P, F, zeros;
  array[N] int y;                // the zeros come first
  matrix[N, P] X;                // which predicts the extra zeros too
  array[F, N] int effect;        // each row's entries of z
  int effects;
  array[effects] int factor_of;
}
transformed data {
  int inflated = family == 3;
  vector[P] prior_sd = append_row(5, rep_vector(2, P - 1));
}
parameters {
  vector[P] b;
  vector[inflated ? P : 0] b_zi;
  vector<lower=0>[F] sd;
  vector<lower=0>[inflated] shape;
  vector[effects] z;
}
model {
  vector[effects] u = sd[factor_of] .* z;
  vector[N] shift = u[effect[1]];
  for (f in 2:F) {
    shift += u[effect[f]];
  }
  b ~ normal(0, prior_sd);
  b_zi ~ normal(0, 2);
  sd ~ normal(0, 2);
  shape ~ lognormal(1, 2);
  z ~ std_normal();
  if (family == 1) {
    y ~ bernoulli_logit_glm(X, shift, b);
  } else if (family == 2) {
    y ~ poisson_log_glm(X, shift, b);
  } else {
    vector[N] eta = X * b + shift;
    vector[N] logit = X * b_zi;
    vector[zeros] own_zero = -shape[1] * log1p_exp(eta[:zeros] - log(shape[1]));
    target += sum(own_zero + log1p_exp(logit[:zeros] - own_zero)) - sum(log1p_exp(logit));
    y[(zeros + 1):] ~ neg_binomial_2_log(eta[(zeros + 1):], shape[1]);
  }
}
