# Usage: Rscript gstat.R JOB FOLDER. Saves gstat's answer and its best time, as contender.py does.
suppressMessages({ library(sp); library(gstat) })
job <- commandArgs(TRUE)[1]
folder <- commandArgs(TRUE)[2]
rows <- function(name, columns) read.csv(file.path(folder, name), FALSE, col.names = columns)

set <- read.csv(file.path(folder, "settings.csv"))
samples <- rows("samples.csv", c("x", "y", "z", "grade", "hole"))
centres <- rows("centres.csv", c("x", "y", "z"))
block <- rows("block.csv", c("x", "y", "z"))
coordinates(samples) <- ~ x + y + z
coordinates(centres) <- ~ x + y + z
model <- vgm(set$sill, "Sph", set$range, set$nugget)

# The radius takes in every sample, so gstat is spared it.
kriging <- function(...) {
  krige(grade ~ 1, samples, centres, model, nmax = set$neighbours, debug.level = 0, ...)@data
}
work <- switch(job,
  point = function() kriging(),
  block = function() kriging(block = block),
  variogram = function() {
    variogram(grade ~ 1, samples, width = set$lag, cutoff = set$lag * set$lags)[c("gamma", "np")]
  }
)
times <- numeric()
for (run in 1:2) times[run] <- system.time(answer <- work())[["elapsed"]]
write.table(answer, file.path(folder, "answer.csv"), sep = ",", row.names = FALSE, col.names = FALSE)
cat(min(times), file = file.path(folder, "seconds"))
