# The command line, the clock and the output of the R workers, as in protocol.py.

arguments <- commandArgs(trailingOnly = TRUE)
model <- arguments[1]
variant <- arguments[2]
settings <- as.numeric(strsplit(arguments[3], ",")[[1]])
questions <- strsplit(arguments[4], ",")[[1]]
measures <- sub("=.*", "", questions)
points <- as.numeric(sub(".*=", "", questions))

enough <- function(times) any(length(times) >= c(101, 5, 3, 1) & sum(times) >= c(0, 0.25, 1.5, 3))

peak_bytes <- function() 1024 * as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)))

# `solve(setting)` returns a list with a function for each measure.
serve <- function(solve) {
  for (setting in settings) {
    times <- c()
    while (!enough(times)) {
      invisible(gc())
      start <- Sys.time()
      law <- solve(setting)
      values <- mapply(function(measure, at) law[[measure]](at), measures, points)
      times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
      rm(law)
    }
    cat(sprintf('{"setting": %.17g, "seconds": %.17g, "runs": %d, "peak_bytes": %.0f, "answers": {%s}}\n',
                setting, median(times), length(times), peak_bytes(),
                paste(sprintf('"%s": %.17g', questions, values), collapse = ", ")))
    flush(stdout())
  }
}
