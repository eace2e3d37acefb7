# SPDX-License-Identifier: Apache-2.0
cmake_minimum_required(VERSION 3.21)
project(texelbridge VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "A Vulkan layer that validates the use of formats and emulates missing ones")

option(TB_BUILD_TESTS "Build the tests, which need a C++ compiler" ON)
option(TB_BUILD_EXAMPLES "Build the examples and the benchmark" ON)
option(TB_WERROR "Treat warnings as errors" OFF)
set(TB_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
if(TB_BUILD_TESTS OR TB_BUILD_EXAMPLES)
    enable_language(CXX)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# The build tree is laid out like an install, so that XDG_DATA_DIRS=build/share works too.
include(GNUInstallDirs)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Vulkan structs are meant to be initialised in part, and hooks take parameters that they do not need.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-unused-parameter
                    $<$<COMPILE_LANGUAGE:C>:-Wmissing-prototypes> $<$<COMPILE_LANGUAGE:C>:-Wvla>
                    $<$<BOOL:${TB_WERROR}>:-Werror>)
if(TB_SANITIZE)
    add_compile_options(-fsanitize=${TB_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${TB_SANITIZE})
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(VulkanHeaders)
include(Shaders)
find_package(Threads REQUIRED)

add_subdirectory(layer)
add_subdirectory(json)
add_subdirectory(tools)
add_subdirectory(packaging)
if(TB_BUILD_EXAMPLES)
    add_subdirectory(examples)
    add_subdirectory(bench)
endif()
if(TB_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
