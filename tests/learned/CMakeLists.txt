mlvb_add_plugin(black_box SOURCES black_box.c)
