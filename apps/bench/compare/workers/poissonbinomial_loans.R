# A loan tape with one LGD by PoissonBinomial. The variant is its method, and exposures are rounded to the setting.
source("protocol.R")
library(PoissonBinomial)

serve(function(unit) {
  loans <- read.csv(model, colClasses = "numeric")
  stopifnot(all(loans$LGD == loans$LGD[1]))
  # Small amounts first keep the partial sums short.
  rising <- order(loans$EAD)
  mass <- dgpbinom(NULL, loans$PD[rising], round(loans$EAD[rising] / unit), rep(0, nrow(loans)), method = variant)
  cdf <- cumsum(mass)
  money <- unit * loans$LGD[1]
  node <- function(level) which.max(cdf >= level)
  list(var = function(level) money * (node(level) - 1), es = function(level) {
    beyond <- mass[node(level):length(mass)]
    money * (node(level) - 1 + sum(beyond * (seq_along(beyond) - 1)) / (1 - level))
  })
})
