# SPDX-License-Identifier: Apache-2.0
# Ordinary programs that know nothing of the layer. scripts/demo runs them.
find_package(PNG)
find_library(TB_VULKAN_LOADER NAMES vulkan libvulkan.so.1 vulkan-1)
if(NOT PNG_FOUND OR NOT TB_VULKAN_LOADER)
    message(WARNING "The examples are left out: they need libpng and the Vulkan loader")
    return()
endif()

add_executable(texture_to_png texture_to_png.c texture_file.c)
target_link_libraries(texture_to_png PRIVATE tb_vulkan_headers "${TB_VULKAN_LOADER}" PNG::PNG)

add_executable(paint_bridge paint_bridge.c)
target_link_libraries(paint_bridge PRIVATE PNG::PNG $<$<BOOL:${UNIX}>:m>)
