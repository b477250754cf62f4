# Repeat each yearly refit with TMB and nlminb. against_tmb.py writes the problems and reads the results.
# Usage: Rscript refit.R, in a folder that holds the compiled template and problems.R.
suppressPackageStartupMessages(library(TMB))
dyn.load(dynlib("snow_crab"))

PATIENT <- list(eval.max = 1e4, iter.max = 1e4)
# nlminb's own tests of convergence are off in the timed fits, which end at our refit's objective instead.
ENDLESS <- c(PATIENT, rel.tol = 1e-15, sing.tol = 1e-15, x.tol = 0)

# A gamma density of the distance from the old bin's lower edge, at the midpoints that one moult can reach.
banded_growth <- function(size, intercept, slope, scale, band) {
  width <- size[2] - size[1]
  t(sapply(seq_along(size), function(i) {
    shape <- (intercept + slope * size[i] - size[i] + width / 2) / scale
    density <- dgamma((0:band + 0.5) * width, shape, scale = scale) * (i + 0:band <= length(size))
    density / sum(density)
  }))
}

model_data <- function(problem) {
  size <- problem$data$size
  with(problem$biology, {
    growth <- lapply(growth_slope, function(slope) banded_growth(size, growth_intercept, slope, growth_scale, band))
    above_edge <- size - size[1] + (size[2] - size[1]) / 2
    recruits <- dgamma(above_edge, recruit_shape, scale = recruit_scale) * (seq_along(size) <= recruit_bins)
    c(problem$data, list(growth = simplify2array(growth), recruit_sizes = recruits / sum(recruits)))
  })
}

# The CPU time of one call: the median over batches, each long enough for R's millisecond clock.
cpu_seconds <- function(work, calls = 1, batches = 5) {
  median(replicate(batches, sum(system.time(for (k in seq_len(calls)) work(), gcFirst = FALSE)[1:2]) / calls))
}

# Fit until the objective first falls to `target`, or until nlminb gives up short of it, and count the evaluations.
fit_to <- function(obj, start, scale, target) {
  objectives <- gradients <- 0
  callCC(function(finish) {
    objective <- function(x) {
      objectives <<- objectives + 1
      value <- obj$fn(x)
      if (isTRUE(value <= target)) finish(c(objectives = objectives, gradients = gradients, shortfall = 0))
      value
    }
    gradient <- function(x) {
      gradients <<- gradients + 1
      obj$gr(x)
    }
    fit <- suppressWarnings(nlminb(start, objective, gradient, scale = scale, control = ENDLESS))
    c(objectives = objectives, gradients = gradients, shortfall = fit$objective - target)
  })
}

time_fit <- function(obj, start, scale, target, batches) {
  counts <- NULL
  seconds <- cpu_seconds(function() counts <<- fit_to(obj, start, scale, target), batches = batches)
  c(seconds = seconds, counts)
}

measure <- function(problem) {
  data <- model_data(problem)
  tape <- function() MakeADFun(data, problem$parameters, DLL = "snow_crab", silent = TRUE)
  obj <- tape()
  start <- obj$par
  # Agreement: at a point away from the optimum, and in a fit that knows nothing of ours.
  away <- problem$away
  own <- nlminb(start, obj$fn, obj$gr, scale = problem$scale, control = PATIENT)
  c(
    objective_error = abs(obj$fn(away$x) / away$objective - 1),
    gradient_error = max(abs(obj$gr(away$x) - away$gradient) / pmax(abs(away$gradient), 1)),
    mmb_error = max(abs(obj$report(own$par)$mmb / problem$mmb - 1)),
    own_stop_gradients = own$evaluations[["gradient"]],
    taping = cpu_seconds(tape, batches = 3),
    # At two points in turn, because a tape may skip its forward pass at the point that it last saw.
    gradient = cpu_seconds(function() c(obj$gr(start), obj$gr(away$x)), calls = 25) / 2,
    # Our optimiser needs the objective with each gradient, and would ask for them at the very same points.
    on_our_path = cpu_seconds(function() apply(problem$path, 1, function(x) c(obj$fn(x), obj$gr(x))), calls = 2),
    plain = time_fit(obj, start, 1, problem$reached, batches = 1),
    tuned = time_fit(obj, start, problem$scale, problem$reached, batches = 3)
  )
}

write.csv(do.call(rbind, lapply(dget("problems.R"), measure)), "results.csv", row.names = FALSE)
