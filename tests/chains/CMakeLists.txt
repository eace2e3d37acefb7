# SPDX-License-Identifier: Apache-2.0
tb_add_tests(SOURCES traced_batch.c LIBRARIES tb_layer DEBIAN14_FILTER NONE)
