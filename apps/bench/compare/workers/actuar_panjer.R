# poisson-lognormal by actuar's Panjer recursion. The setting and the variants are those of compound.py.
source("protocol.R")
suppressMessages(library(actuar))

span <- 8000

serve(function(setting) {
  step <- span / 2^setting
  claims <- discretize(plnorm(x, 0, 2), 0, span, step, method = "unbiased", lev = levlnorm(x, 0, 2))
  # The recursion stops as soon as it passes the highest level.
  law <- aggregateDist("recursive", model.freq = "poisson", model.sev = claims, lambda = 100, x.scale = step,
                       tol = 1 - max(points), maxit = 2^setting)
  list(var = function(level) {
    if (variant == "grid") quantile(law, level) else quantile(law, level, smooth = TRUE) + step / 2
  })
})
