# SPDX-License-Identifier: Apache-2.0
tb_add_tests(LIBRARIES tb_layer)
tb_add_fuzzer(settings fuzz/settings.c CORPUS fuzz/corpus)
