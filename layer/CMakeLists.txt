# SPDX-License-Identifier: Apache-2.0
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB shaders CONFIGURE_DEPENDS shaders/*.comp)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/entry/entry.c)

# All but the loader's entry points, so that unit tests and fuzzers can link to the parts.
add_library(tb_layer STATIC ${sources})
tb_add_shaders(tb_layer ${shaders})
target_include_directories(tb_layer PUBLIC .)
target_compile_definitions(tb_layer PRIVATE VK_NO_PROTOTYPES PUBLIC TB_VERSION="${PROJECT_VERSION}")
target_link_libraries(tb_layer PUBLIC tb_vulkan_headers Threads::Threads)

add_library(VkLayer_texelbridge MODULE entry/entry.c)
target_compile_definitions(VkLayer_texelbridge PRIVATE VK_NO_PROTOTYPES)
target_link_libraries(VkLayer_texelbridge PRIVATE tb_layer)
set_target_properties(tb_layer VkLayer_texelbridge PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
if(WIN32)
    set_target_properties(VkLayer_texelbridge PROPERTIES PREFIX "")
else()
    target_link_options(VkLayer_texelbridge PRIVATE LINKER:--exclude-libs,ALL)
    if(NOT TB_SANITIZE)
        target_link_options(VkLayer_texelbridge PRIVATE LINKER:--no-undefined)
    endif()
endif()

# A folder names the libraries that it alone needs.
file(GLOB dependencies CONFIGURE_DEPENDS */dependencies.cmake)
foreach(file IN LISTS dependencies)
    include(${file})
endforeach()

install(TARGETS VkLayer_texelbridge LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
