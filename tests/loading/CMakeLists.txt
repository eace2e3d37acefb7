# SPDX-License-Identifier: Apache-2.0
if(TARGET texture_to_png)
    find_package(PNG REQUIRED)
    find_library(TB_VULKAN_LOADER NAMES vulkan libvulkan.so.1 REQUIRED)
    add_executable(undeclared_debug_utils undeclared_debug_utils.c)
    target_link_libraries(undeclared_debug_utils PRIVATE tb_vulkan_headers ${TB_VULKAN_LOADER})
    set_target_properties(undeclared_debug_utils PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

    tb_add_tests(LIBRARIES PNG::PNG DEPENDS texture_to_png paint_bridge undeclared_debug_utils)
endif()
