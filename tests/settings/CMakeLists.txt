# SPDX-License-Identifier: Apache-2.0
tb_add_tests(LIBRARIES tb_layer DEBIAN13_FILTER Layer.*)
tb_add_fuzzer(settings fuzz/settings.c CORPUS fuzz/corpus)
