tb_add_tests()
