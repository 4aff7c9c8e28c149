# Reads a frame of doubles, and then tests the added terms for each line of input.
# They are the columns z0, z1, ... if the frame has them, and otherwise thirteen products of a and b.
# Arguments: the file, its columns, its rows, the effects, and feols or fepois.
suppressMessages(library(fixest))
setFixest_nthreads(0)  # every core
setFixest_notes(FALSE)

arguments <- commandArgs(trailingOnly = TRUE)
columns <- strsplit(arguments[2], ",")[[1]]
file <- file(arguments[1], "rb")
frame <- as.data.frame(sapply(columns, function(name) readBin(file, "double", as.integer(arguments[3])), simplify = FALSE))
close(file)
for (name in intersect(columns, c("id", "year", "firm"))) frame[[name]] <- as.integer(frame[[name]])

wald_pvalue <- function(data, regressors) {
  if (length(regressors) > 100) {  # too many for R's formulas
    fit <- feols.fit(data$y, as.matrix(data[regressors]), data["id"], cluster = data$id)
  } else {
    formula <- as.formula(paste("y ~", paste(regressors, collapse = " + "), "|", arguments[4]))
    fit <- get(arguments[5])(formula, data, cluster = ~id)
  }
  wald(fit, keep = "^z", print = FALSE)$p
}

test <- function(data) {
  if ("z0" %in% columns) return(wald_pvalue(data, setdiff(columns, c("id", "y"))))
  a <- list(1, data$a, data$a * data$a, data$a * data$a * data$a)
  b <- list(1, data$b, data$b * data$b, data$b * data$b * data$b)
  added <- c()
  for (j in 0:3) for (k in 0:3) if (j + k > 1) {
    added <- c(added, paste0("z", j, k))
    data[[added[length(added)]]] <- a[[j + 1]] * b[[k + 1]]
  }
  wald_pvalue(data, c("a", "b", added))
}

input <- file("stdin", "r")
cat(format(packageVersion("fixest")), "\n")
while (length(readLines(input, 1))) cat(test(frame), "\n")
