# Unit-weight Bernoullis by PoissonBinomial. The model is a file of raw doubles, their probabilities.
source("protocol.R")
library(PoissonBinomial)

serve(function(setting) {
  cdf <- ppbinom(NULL, readBin(model, "double", file.size(model) / 8), method = "DivideFFT")
  list(cdf = function(count) cdf[floor(count) + 1], var = function(level) which.max(cdf >= level) - 1)
})
