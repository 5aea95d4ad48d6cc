# Unit-weight Bernoullis by PoissonBinomial. The model is a file of raw doubles, their probabilities.
source("protocol.R")
library(PoissonBinomial)

probabilities <- readBin(model, "double", file.size(model) / 8)

serve(function(setting) {
  cdf <- ppbinom(NULL, probabilities, method = "DivideFFT")
  list(cdf = function(count) cdf[floor(count) + 1], var = function(level) which.max(cdf >= level) - 1)
})
