# Writes the files beside it. Run it in this folder: Rscript make.R
trial <- data.frame(
  y = c(1.5, NA, 3.25),
  n = c(200000L, NA, 7L),
  dose = factor(c("low", "high", NA), c("low", "mid", "high")),
  grade = ordered(c("b", "a", "b"), c("b", "a")),
  name = c("Zo\u00eb", NA, "NA"),
  ok = c(TRUE, NA, FALSE),
  day = as.Date(c("2024-02-29", NA, "1969-12-31")),
  time = as.POSIXct(c("2024-07-01 12:00", NA, "2024-01-01 00:30"), tz = "Europe/Zurich"),
  row.names = c("a", "b", "c")
)
saveRDS(trial, "trial.rds")
saveRDS(trial, "text.rds", ascii = TRUE, compress = FALSE)
save(trial, file = "old.rda", version = 2, compress = "xz")
counts <- data.frame(i = 1:3, code = as.character(c(10, 200000, 0.5)))
counts$m <- matrix(1:6, 3, dimnames = list(NULL, c("u", "v")))
fit <- lm(i ~ 1, counts)
save(trial, counts, fit, file = "several.RData", compress = "bzip2")
saveRDS(fit$coefficients, "vector.rds")
