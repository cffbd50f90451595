# The model of thaimort.BayesianLeeCarter in JAGS. benchmarks/bayes.py runs this and reads its files.
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
overdispersed <- arguments[2] == "negative_binomial"
chains <- as.integer(arguments[3]); warmup <- as.integer(arguments[4]); draws <- as.integer(arguments[5])
read <- function(name) drop(unname(as.matrix(read.table(file.path(folder, name)))))

inputs <- c("D", "E", "a_shape", "a_rate", "shape", "b_rate", "k_rate", "trend_mean", "trend_precision")
data <- sapply(inputs, read, simplify = FALSE)
M <- nrow(data$D); N <- ncol(data$D)
# Each constraint fixes one element, whose prior density enters through an observed zero. For b
# that is the age with the fewest deaths, which hinders the other ages least.
fixed <- which.min(rowSums(data$D))
data <- c(data, list(M = M, N = N, fixed = fixed, free = (1:M)[-fixed], b_zero = 0, k_zero = 0))

counts <- if (overdispersed) "dnegbin(size / (size + mu[x, t]), size)" else "dpois(mu[x, t])"
extra <- if (overdispersed) "w ~ dnorm(0, 4) T(0.0001, )\n size <- 1 / w^2" else ""
model <- sprintf("model {
  for (x in 1:M) {
    level[x] ~ dgamma(a_shape[x], a_rate)
    ax[x] <- log(level[x])
    for (t in 1:N) {
      mu[x, t] <- level[x] * E[x, t] * exp(bx[x] * kt[t])
      D[x, t] ~ %s
    }
  }
  for (i in 1:(M - 1)) {
    b[i] ~ dnorm(0, b_precision)
    bx[free[i]] <- b[i]
  }
  bx[fixed] <- 1 - sum(b)
  b_zero ~ dnorm(bx[fixed], b_precision)
  centre[1] <- trend[1] + trend[2]
  for (t in 1:(N - 1)) {
    k[t] ~ dnorm(centre[t], k_precision)
    kt[t] <- k[t]
    centre[t + 1] <- trend[1] + trend[2] * (t + 1) + rho * (k[t] - trend[1] - trend[2] * t)
  }
  kt[N] <- -sum(k)
  k_zero ~ dnorm(kt[N] - centre[N], k_precision)
  trend ~ dmnorm(trend_mean, trend_precision)
  rho ~ dnorm(0, 1) T(-1, 1)
  b_precision ~ dgamma(shape, b_rate)
  k_precision ~ dgamma(shape, k_rate)
  intercept <- trend[1]
  slope <- trend[2]
  sigma_k <- 1 / sqrt(k_precision)
  sigma_b <- 1 / sqrt(b_precision)
  %s
}", counts, extra)

start <- read("start")
inits <- lapply(1:chains, function(chain) c(
  list(level = exp(start[1:M]), b = start[M + (1:M)[-fixed]], k = start[2 * M + 1:(N - 1)],
       .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain),
  if (overdispersed) list(w = 0.05)
))
wanted <- c("ax", "bx", "kt", "intercept", "slope", "rho", "sigma_k", "sigma_b", if (overdispersed) "w")
used <- system.time({
  sampler <- jags.model(textConnection(model), data, inits, chains, n.adapt = warmup, quiet = TRUE)
  kept <- jags.samples(sampler, wanted, draws, progress.bar = "none")
})
# Parameter varies fastest, then draw, then chain.
values <- do.call(rbind, lapply(kept[wanted], function(x) matrix(x, ncol = draws * chains)))
writeBin(c(used[["user.self"]] + used[["sys.self"]], values), file.path(folder, "result"))
cat("", format(jags.version()))
