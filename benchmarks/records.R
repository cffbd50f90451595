# Read a file of lives and tabulate it with R's survival package. Run by records.py.
suppressMessages(library(survival))
arguments <- commandArgs(TRUE)
dated <- arguments[2] == "dates"
seconds <- function() sum(proc.time()[1:2])

began <- seconds()
time <- if (dated) "factor" else "numeric"
lives <- read.csv(arguments[1], colClasses = c("integer", "factor", time, time, time, "integer"))
if (dated) for (name in c("birth", "entry", "exit")) {
  days <- as.numeric(as.Date(levels(lives[[name]]), "%Y-%m-%d"))  # each distinct date once
  lives[[name]] <- days[lives[[name]]]
}
read <- seconds()
unit <- if (dated) 365.25 else 1
years <- if (dated) as.numeric(as.Date(paste0(2005:2021, "-01-01"))) else 2005:2021
table <- suppressWarnings(pyears(
  Surv(exit - entry, died) ~ tcut(entry - birth, 0:121 * unit) + tcut(entry, years) + sex,
  lives, scale = unit
))
cat(read - began, seconds() - read, sum(table$event), sprintf("%.1f", sum(table$pyears)), "\n")
