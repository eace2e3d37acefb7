# SPDX-License-Identifier: Apache-2.0
find_library(TB_VULKAN_LOADER NAMES vulkan libvulkan.so.1 REQUIRED)
add_executable(faulty_application faulty_application.c)
target_link_libraries(faulty_application PRIVATE tb_vulkan_headers ${TB_VULKAN_LOADER})
set_target_properties(faulty_application PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

tb_add_tests(DEPENDS texelbridge faulty_application DEBIAN14_FILTER NONE)
