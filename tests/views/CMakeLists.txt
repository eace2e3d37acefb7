# SPDX-License-Identifier: Apache-2.0
tb_add_tests(SOURCES ../formats/drawing.cpp ../formats/reference.cpp)
