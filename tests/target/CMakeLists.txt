tb_add_tests(LIBRARIES tb_layer DEBIAN13_FILTER NONE)
