# SPDX-License-Identifier: Apache-2.0
# The loader opens only a stub. The layer's code is part of each test executable, where it can run the tests' lambdas.
add_library(VkLayer_tbtest SHARED stub.c)
target_link_libraries(VkLayer_tbtest PRIVATE tb_vulkan_headers)
set_target_properties(VkLayer_tbtest PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
configure_file(manifest.json manifest/VkLayer_tbtest.json COPYONLY)

# Lists every command of vulkan_core.h with the version or extension that brings it.
file(STRINGS "${TB_VULKAN_INCLUDE}/vulkan/vulkan_core.h" lines
    REGEX "^#define VK_(VERSION_[0-9_]+|[A-Z]+_[a-z0-9_]+) 1$|^VKAPI_ATTR .* VKAPI_CALL vk")
set(commands "")
foreach(line IN LISTS lines)
    if(line MATCHES "^#define ([A-Za-z0-9_]+)")
        set(origin ${CMAKE_MATCH_1})
    elseif(NOT line MATCHES "vkCreateInstance|vkEnumerateInstance|ProcAddr" AND line MATCHES "(vk[A-Za-z0-9]+)\\(")
        string(APPEND commands "TB_COMMAND(${CMAKE_MATCH_1}, \"${origin}\")\n")
    endif()
endforeach()
file(CONFIGURE OUTPUT include/commands.inc CONTENT "${commands}")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
target_sources(tb_test_support PRIVATE ${sources})
target_include_directories(tb_test_support SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/include")
target_link_libraries(tb_test_support PRIVATE VkLayer_tbtest)
