# The program behind `./dev paper`. CI builds it, but does not run it.
add_executable(paper_experiments
  main.c run.c figures.c toy.c gandk.c variance.c sixcity.c quadrature.c)
target_compile_options(paper_experiments PRIVATE ${MLVB_WARNINGS})
target_compile_definitions(paper_experiments PRIVATE
  SOURCE_DIR="${PROJECT_SOURCE_DIR}" BUILD_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(paper_experiments PRIVATE mlvb_core)
target_include_directories(paper_experiments PRIVATE ..)
add_dependencies(paper_experiments gaussian gandk glmm)

set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
mlvb_add_plugin(constant_summary SOURCES constant_summary.c)
add_dependencies(paper.methods constant_summary)
