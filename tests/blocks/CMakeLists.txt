# SPDX-License-Identifier: Apache-2.0
# Each pipeline is compiled for each device, so the newer lavapipe gets the main variants of each shader.
tb_add_tests(DEBIAN14_FILTER */lavapipe_*_UNORM_*:*/lavapipe_*11_SNORM_*:*/lavapipe_BC5_SNORM_*:*/lavapipe_*FLOAT_*)
if(TARGET texelbridge-bench AND NOT TB_SANITIZE)
    add_dependencies(test_blocks texelbridge-bench)
else()
    set_source_files_properties(bench_test.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()
