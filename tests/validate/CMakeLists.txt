tb_add_tests(LIBRARIES tb_layer)
