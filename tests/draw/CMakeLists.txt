tb_add_tests(LIBRARIES tb_layer THREAD_FILTER *Threads*)
