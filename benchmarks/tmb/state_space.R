# Rscript state_space.R BUILD_FOLDER DATA_FOLDER CASE OUTPUT.json
# Fits one case with TMB, and writes its estimates and CPU times. The cases are the model files'.
arguments <- commandArgs(trailingOnly = TRUE)
case <- arguments[3]
library(TMB)
dyn.load(dynlib(file.path(arguments[1], "state_space")))

model <- jsonlite::read_json(file.path(arguments[2], "model.json"), simplifyVector = TRUE)
table <- function(name) read.csv(file.path(arguments[2], paste0(name, ".csv")))
counts <- function(name) unname(t(table(name)[, -(1:2)])) * 1.0
stock <- model$stocks$cod
data <- list(
  m = stock$natural_mortality, steepness = stock$recruitment$steepness,
  weight = stock$weight_at_age, maturity = stock$maturity,
  landings = table("catch")$catch, catch_sd = model$fleets$trawl$catch$sd,
  index = table("index")$value, index_sd = model$observations$index$sd,
  trawl_ages = counts("trawl_ages"), survey_ages = counts("survey_ages"), added = 1e-7,
  is_correlated = as.integer(case == "correlated"), reports_deviations = 0L
)
has_survival <- !case %in% c("penalised", "recruitment")

# The start is the model file's, with every deviation zero.
starting_values <- function() {
  trawl <- model$fleets$trawl$selectivity
  survey <- model$fleets$survey$selectivity
  r0 <- stock$recruitment$r0$value
  recruitment_sd <- if (case == "penalised") 0.6 else stock$recruitment$deviations$sd$value
  survival_sd <- stock$survival_deviations$sd$value
  f <- table("catch")$f
  ages <- seq_along(data$weight)
  last <- length(ages)
  h <- data$steepness
  numbers <- r0 * exp(-data$m * (ages - 1)) / ifelse(ages == last, 1 - exp(-data$m), 1)
  depletion <- function(n) sum(n * data$weight * data$maturity) / unfished
  unfished <- sum(numbers * data$weight * data$maturity)
  numbers <- matrix(numbers * exp(-recruitment_sd^2 / 2), last, length(f))
  for (y in seq_along(f)[-1]) {
    d <- depletion(numbers[, y - 1])
    z <- data$m + f[y - 1] * plogis(ages, trawl$x50$value, trawl$width$value)
    alive <- numbers[, y - 1] * exp(-z - has_survival * survival_sd^2 / 2)
    recruits <- r0 * 4 * h * d / (1 - h + (5 * h - 1) * d) * exp(-recruitment_sd^2 / 2)
    numbers[, y] <- c(recruits, alive[1:(last - 2)], alive[last - 1] + alive[last])
  }
  list(
    log_r0 = log(r0), log_recruitment_sd = log(recruitment_sd), log_survival_sd = log(survival_sd),
    year_correlation = 0.1, age_correlation = 0.1,
    trawl_x50 = trawl$x50$value, trawl_width = trawl$width$value, log_f = log(f),
    survey_x50 = survey$x50$value, survey_width = survey$width$value,
    log_q = log(model$observations$index$catchability$value),
    log_start = log(numbers[-1, 1]), log_recruits = log(numbers[1, ]),
    log_numbers = if (has_survival) log(numbers[-1, -1]) else matrix(0, 0, 0)
  )
}
start <- starting_values()

variances <- c("log_recruitment_sd", "log_survival_sd", "year_correlation", "age_correlation")
held <- variances[c(case == "penalised", !has_survival, rep(case != "correlated", 2))]
states <- c("log_start", "log_recruits", if (has_survival) "log_numbers")
random <- switch(case, penalised = NULL, reml = setdiff(names(start), variances), states)
make <- function(data) {
  map <- sapply(held, function(name) factor(NA), simplify = FALSE)
  MakeADFun(data, start, map, random = random, DLL = "state_space", silent = TRUE)
}

cpu <- function() sum(proc.time()[1:2])
timed <- function(work) {
  begun <- cpu()
  list(value = work, seconds = cpu() - begun)
}
each_call <- function(work, calls) timed(for (k in seq_len(calls)) work(k))$seconds / calls
largest_gradient <- function(objective, x) max(abs(objective$gr(x)))

# The Hessian is kept for all the steps, which is the cheapest way.
newton_steps <- function(objective, x, tolerance) {
  hessian <- NULL
  for (step in 1:10) {
    gradient <- as.vector(objective$gr(x))
    if (max(abs(gradient)) < tolerance) break
    if (is.null(hessian)) {
      hessian <- if (is.null(random)) objective$he(x) else optimHess(x, objective$fn, objective$gr)
    }
    x <- x - solve(hessian, gradient)
  }
  x
}

round_of_timing <- function() {
  taping <- timed(make(data))
  objective <- taping$value
  control <- list(iter.max = 5000, eval.max = 10000)
  search <- timed(nlminb(objective$par, objective$fn, objective$gr, control = control))
  reached <- largest_gradient(objective, search$value$par)
  newton <- timed(newton_steps(objective, search$value$par, 1e-4))
  best <- newton$value
  errors <- timed(sdreport(objective, best))
  joint <- objective$env$last.par.best
  nearby <- function(k) objective$gr(best + 0.01 * sin(k * seq_along(best)))
  list(best = best, times = c(
    taping = taping$seconds, search = search$seconds, search_gradient = reached,
    fit = search$seconds + newton$seconds, errors = errors$seconds,
    joint_gradient = each_call(function(k) objective$env$f(joint, order = 1), 1000),
    laplace_gradient = if (is.null(random)) NA else each_call(nearby, 30)
  ))
}
rounds <- replicate(3, round_of_timing(), simplify = FALSE)

objective <- make(modifyList(data, list(reports_deviations = 1L)))
best <- newton_steps(objective, rounds[[1]]$best, 1e-8)
value <- objective$fn(best)
estimates <- summary(sdreport(objective, best), "all")
estimates <- estimates[!rownames(estimates) %in% states, ]
by_name <- function(column) split(unname(estimates[, column]), rownames(estimates))
jsonlite::write_json(list(
  objective = as.numeric(value), estimate = by_name(1), se = by_name(2),
  times = as.list(apply(sapply(rounds, `[[`, "times"), 1, min))
), arguments[4], digits = 12, auto_unbox = TRUE, na = "null")
