tb_add_tests(THREAD_FILTER *Threads*)
