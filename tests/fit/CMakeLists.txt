mlvb_add_plugin(shapes SOURCES shapes.c)
mlvb_add_plugin(hierarchy SOURCES hierarchy.c)
