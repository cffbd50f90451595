# Times gnm on the tasks of speed.py. Prints: task, median CPU seconds, deviance.
suppressMessages(library(gnm))
arguments <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(arguments[1])
repeats <- as.integer(arguments[2])
set.seed(1)

prepare <- function(d) {
  z <- d$age - mean(unique(d$age))
  data.frame(
    D = d$deaths, E = d$exposure, E0 = d$exposure + d$deaths / 2,
    x = factor(d$age), t = factor(d$year), c = factor(d$year - d$age),
    z = z, z2 = z^2 - mean(unique(z)^2)
  )
}
whole <- prepare(cells)
old <- prepare(subset(cells, age >= 55 & age <= 89))

time <- function(task, run) {
  fit <- suppressWarnings(run())
  seconds <- replicate(repeats, {
    start <- proc.time()
    suppressWarnings(run())
    sum((proc.time() - start)[1:2])
  })
  cat(task, median(seconds), format(deviance(fit), digits = 15), "\n", sep = ",")
  invisible(fit)
}

lee_carter <- function(d, ...) {
  gnm(D ~ Mult(x, t), eliminate = x, offset = log(E), family = poisson, data = d, verbose = FALSE, ...)
}
by_rate <- function(formula) {
  environment(formula) <- environment()
  gnm(formula, eliminate = t, offset = log(E), family = poisson, data = old, verbose = FALSE)
}
by_probability <- function(formula) {
  environment(formula) <- environment()
  gnm(formula, eliminate = t, weights = E0, family = binomial, data = old, verbose = FALSE)
}

fit <- time("Lee-Carter", function() lee_carter(whole))
time("CBD", function() by_probability(D / E0 ~ t:z))
time("APC", function() by_rate(D ~ x + c))
time("M7", function() by_probability(D / E0 ~ t:z + t:z2 + c))
time("Plat", function() by_rate(D ~ x + t:z + c))
start <- c(attr(coef(fit), "eliminated"), coef(fit))
time("Bootstrap replicate", function() {
  lee_carter(transform(whole, D = rpois(length(D), D)), start = start)
})
