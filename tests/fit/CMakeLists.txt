mlvb_add_plugin(shapes SOURCES shapes.c)
mlvb_add_plugin(hierarchy SOURCES hierarchy.c)
mlvb_add_plugin(forgetful SOURCES hierarchy.c)
target_compile_definitions(forgetful PRIVATE FORGETFUL)
