# SPDX-License-Identifier: Apache-2.0
tb_add_tests(LIBRARIES tb_layer DEBIAN14_FILTER NONE)
