# SPDX-License-Identifier: Apache-2.0
# The program that bench/run drives. It is an ordinary Vulkan application.
find_library(TB_VULKAN_LOADER NAMES vulkan libvulkan.so.1)
find_library(TB_ASTCENC_LIBRARY astcenc)
find_package(PNG QUIET)
if(NOT TB_VULKAN_LOADER OR NOT TB_ASTCENC_LIBRARY OR NOT PNG_FOUND OR NOT UNIX)
    message(STATUS "Not building the benchmark, which needs POSIX, the Vulkan loader, libastcenc and libpng")
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(texelbridge-bench ${sources})
tb_add_shaders(texelbridge-bench shaders/store.comp shaders/scene.comp shaders/scene.vert shaders/scene.frag)
target_link_libraries(texelbridge-bench PRIVATE tb_layer ${TB_VULKAN_LOADER} ${TB_ASTCENC_LIBRARY} PNG::PNG)
target_compile_definitions(texelbridge-bench PRIVATE ASTCENC_DYNAMIC_LIBRARY)
add_dependencies(texelbridge-bench VkLayer_texelbridge)
