# SPDX-License-Identifier: Apache-2.0
# The layer knows libplacebo by its file's name alone.
file(CONFIGURE OUTPUT empty.c CONTENT "int empty;")
add_library(empty_libplacebo SHARED ${CMAKE_CURRENT_BINARY_DIR}/empty.c)
set_target_properties(empty_libplacebo PROPERTIES OUTPUT_NAME placebo SOVERSION 338
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/settings)

tb_add_tests(DEPENDS empty_libplacebo LIBRARIES tb_layer)
tb_add_fuzzer(settings fuzz/settings.c CORPUS fuzz/corpus)
