library(testthat)
library(mlvb)

test_check("mlvb")
