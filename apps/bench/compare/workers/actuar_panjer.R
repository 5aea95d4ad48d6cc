# A model of claims.py by actuar's Panjer recursion. The setting, the grid and its reading are those of compound.py.
source("protocol.R")
suppressMessages(library(actuar))

claims <- as.list(read.csv(model))
shape <- claims$shape
scale <- claims$scale
frequency <- claims$frequency
limit <- claims$limit
if (claims$severity == "pareto") {
  frequency <- frequency * (scale / claims$deductible)^shape
  scale <- claims$deductible
}
cdf <- switch(claims$severity,
              lognormal = function(x) plnorm(x, log(scale), shape),
              gamma = function(x) pgamma(x, shape, scale = scale),
              pareto = function(x) ppareto(x, shape, scale))
limited_mean <- switch(claims$severity,
                       lognormal = function(x) levlnorm(x, log(scale), shape),
                       gamma = function(x) levgamma(x, shape, scale = scale),
                       pareto = function(x) levpareto(x, shape, scale))

serve(function(setting) {
  nodes <- 2^setting
  step <- if (is.finite(limit)) limit / floor(nodes * limit / claims$span) else claims$span / nodes
  masses <- discretize(cdf, 0, min(limit, claims$span), step, method = "unbiased", lev = limited_mean)
  if (is.finite(limit)) masses[length(masses)] <- masses[length(masses)] + 1 - cdf(limit)
  # The recursion stops as soon as it passes the highest level.
  law <- aggregateDist("recursive", model.freq = "poisson", model.sev = masses, lambda = frequency, x.scale = step,
                       tol = 1 - max(points), maxit = 2 * nodes)
  list(var = function(level) min(quantile(law, level, smooth = TRUE) + step / 2, claims$yearly_limit))
})
