# One model three ways: whole, not thread-safe, and without its generator.
mlvb_add_plugin(mean SOURCES mean.c)
mlvb_add_plugin(mean_serial SOURCES mean.c)
mlvb_add_plugin(mean_barren SOURCES mean.c)
target_compile_definitions(mean_serial PRIVATE FLAGS=MLVB_SERIAL)
target_compile_definitions(mean_barren PRIVATE GENERATES=0)

foreach(suite simulate calibrate)
  add_dependencies(study.${suite} mlvb gaussian gandk glmm mean mean_serial mean_barren)
endforeach()
