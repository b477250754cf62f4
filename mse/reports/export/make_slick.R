# Builds result.slick from the CSV files beside this script. Written by crab-mse.
#
#   Rscript make_slick.R                    # or, in R:  source("make_slick.R")
#   Slick::App(slick = readRDS("result.slick"))

if (!methods::isClass("Slick")) library(Slick)

slick <- local({
  sourced <- unlist(lapply(sys.frames(), function(frame) frame$ofile))
  run <- gsub("~+~", " ", sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)), fixed = TRUE)
  folders <- c(dirname(c(rev(sourced), run, character())), ".")
  folder <- folders[file.exists(file.path(folders, "operating_models.csv"))][1]
  if (is.na(folder)) stop("Cannot find the CSV files. Use setwd() to go to this script's folder.")

  path <- function(name) file.path(folder, paste0(name, ".csv"))
  numbers <- function(name) read.csv(path(name), colClasses = "numeric")
  words <- function(name) read.csv(path(name), colClasses = "character", na.strings = character(), encoding = "UTF-8")
  # An apostrophe in the file stops a spreadsheet from running a label as a formula.
  labels <- function(table) substring(table$label, 1 + as.integer(table$apostrophe_added))

  about <- words("about")
  metrics <- words("metrics")
  strategies <- words("strategies")
  models <- words("operating_models")
  past <- numbers("past")
  future <- numbers("future")
  future_years <- sort(unique(future$year))

  # One of Slick's charts. Its array has the axes `before`, then the metric, then any years.
  chart <- function(make, name, before, rows = numbers(name), years = NULL, ...) {
    about <- metrics[metrics$table == name, ]
    value <- array(NA_real_, c(unname(sapply(rows[before], max)), nrow(about), if (length(years)) length(years)))
    for (k in seq_len(nrow(about))) {
      value[cbind(as.matrix(rows[before]), k, if (length(years)) match(rows$year, years))] <- rows[[about$code[k]]]
    }
    # Slick labels its charts by Code.
    make(Code = about$label, Label = about$label, Description = about$description, Value = value, ...)
  }
  by_case <- c("om", "mp")
  by_replicate <- c("sim", "om", "mp")

  shared_past <- do.call(rbind, lapply(seq_len(nrow(strategies)), function(mp) cbind(past, mp = mp)))
  all_years <- c(sort(unique(past$year)), future_years)

  slick <- Slick(
    Title = "Management strategy evaluation",
    Introduction = about$introduction,
    MPs = MPs(
      Code = labels(strategies), Label = labels(strategies), Description = strategies$description,
      Color = grDevices::hcl.colors(nrow(strategies), "Dark 3")
    ),
    OMs = OMs(
      Factors = data.frame(Factor = "Model", Level = labels(models), Description = models$description),
      Design = data.frame(Model = labels(models)),
      # A list for each factor, which every version of Slick reads. Some would take a bare vector's first model alone.
      Preset = lapply(split(seq_len(nrow(models)), models$set), list)
    ),
    Boxplot = chart(Boxplot, "replicates", by_replicate),
    Kobe = chart(
      Kobe, "kobe", by_replicate,
      years = future_years, Time = future_years, Target = c(1, 1), Limit = c(as.numeric(about$overfished_below), 1)
    ),
    Quilt = chart(Quilt, "means", by_case),
    Spider = chart(Spider, "spider", by_case),
    Timeseries = chart(
      Timeseries, "future", by_replicate, rbind(shared_past[names(future)], future),
      years = all_years, Time = all_years, TimeNow = max(past$year)
    ),
    Tradeoff = chart(Tradeoff, "means", by_case)
  )
  saveRDS(slick, file.path(folder, "result.slick"))
  message("Wrote ", file.path(folder, "result.slick"))
  slick
})
