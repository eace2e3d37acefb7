# SPDX-License-Identifier: Apache-2.0
include(CheckLinkerFlag)

find_library(TB_VULKAN_LOADER NAMES vulkan libvulkan.so.1 REQUIRED)

# Distributions split glslang into different sets of libraries, and not all ship a working package file.
find_path(TB_GLSLANG_INCLUDE_DIR glslang/Include/glslang_c_interface.h REQUIRED)
set(glslang_libraries)
foreach(part glslang-default-resource-limits glslang SPIRV MachineIndependent OSDependent OGLCompiler GenericCodeGen
        SPIRV-Tools-opt SPIRV-Tools)
    find_library(TB_LIBRARY_${part} ${part})
    mark_as_advanced(TB_LIBRARY_${part})
    if(TB_LIBRARY_${part})
        list(APPEND glslang_libraries "${TB_LIBRARY_${part}}")
    endif()
endforeach()

# What all test code is compiled with. Vulkan's structs are filled in part and by field name, as in C.
add_library(tb_test_options INTERFACE)
target_compile_features(tb_test_options INTERFACE cxx_std_17)
target_compile_options(tb_test_options INTERFACE
    $<$<COMPILE_LANGUAGE:CXX>:-Wno-pedantic -Wno-missing-field-initializers>)
target_include_directories(tb_test_options INTERFACE "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(tb_test_options INTERFACE tb_vulkan_headers GTest::gtest Threads::Threads)
foreach(linker lld gold)
    check_linker_flag(CXX -fuse-ld=${linker} TB_HAVE_LINKER_${linker})
    if(TB_HAVE_LINKER_${linker})
        target_link_options(tb_test_options INTERFACE -fuse-ld=${linker})
        break()
    endif()
endforeach()

# Angle brackets keep this checkout's path out of the precompiled header, so that ccache can share it.
add_library(tb_test_main OBJECT main.cpp)
target_link_libraries(tb_test_main PUBLIC tb_test_options)
target_precompile_headers(tb_test_main PRIVATE <support/precompiled.h>)

configure_file(paths.cpp.in paths.cpp @ONLY)
add_library(tb_test_paths OBJECT "${CMAKE_CURRENT_BINARY_DIR}/paths.cpp")
target_include_directories(tb_test_paths PRIVATE ..)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(tb_test_support STATIC ${sources} $<TARGET_OBJECTS:tb_test_paths>)
target_include_directories(tb_test_support PRIVATE "${TB_GLSLANG_INCLUDE_DIR}")
target_link_libraries(tb_test_support
    PUBLIC tb_test_options "${TB_VULKAN_LOADER}" ${CMAKE_DL_LIBS}
    PRIVATE ${glslang_libraries})
target_precompile_headers(tb_test_support REUSE_FROM tb_test_main)

# The loops over whole images.
set_source_files_properties(compare.cpp random.cpp sampling.cpp texels.cpp PROPERTIES
    COMPILE_OPTIONS -O1 SKIP_PRECOMPILE_HEADERS ON)
