# Rscript compile.R TEMPLATE.cpp BUILD_FOLDER
arguments <- commandArgs(trailingOnly = TRUE)
invisible(file.copy(arguments[1], arguments[2], overwrite = TRUE, copy.date = TRUE))
setwd(arguments[2])
invisible(TMB::compile(basename(arguments[1]), flags = "-O2", framework = "TMBad",
                       safebounds = FALSE, openmp = FALSE))
