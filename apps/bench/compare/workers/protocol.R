# The command line, the clock and the output of the R workers, as in protocol.py.

arguments <- commandArgs(trailingOnly = TRUE)
model <- arguments[1]
variant <- arguments[2]
questions <- strsplit(arguments[4], ",")[[1]]
measures <- sub("=.*", "", questions)
points <- as.numeric(sub(".*=", "", questions))

enough <- function(times) any(length(times) >= c(101, 5, 3, 1) & sum(times) >= c(0, 0.25, 1.5, 3))

status_bytes <- function(key) {
  1024 * as.numeric(gsub("\\D", "", grep(key, readLines("/proc/self/status"), value = TRUE)))
}

# `solve(setting)` returns a list with a function for each measure.
serve <- function(solve) {
  at_rest <- status_bytes("^VmRSS")
  input <- file("stdin", "r")
  while (length(setting <- as.numeric(readLines(input, 1)))) {
    invisible(gc())
    times <- c()
    while (!enough(times)) {
      start <- as.numeric(Sys.time())
      law <- solve(setting)
      values <- mapply(function(measure, at) law[[measure]](at), measures, points)
      times <- c(times, as.numeric(Sys.time()) - start)
      if (length(times) == 1) peak <- status_bytes("^VmHWM")
      rm(law)
    }
    cat(sprintf('{"seconds": %.17g, "runs": %d, "peak_bytes": %.0f, "answers": {%s}}\n',
                median(times), length(times), peak - at_rest,
                paste(sprintf('"%s": %.17g', questions, values), collapse = ", ")))
    flush(stdout())
  }
}
