# SPDX-License-Identifier: Apache-2.0
# Defines tb_yyjson. It is compiled from source with hidden symbols, so that it serves every platform, adds no library
# to the packages, and cannot meet the application's copy.
find_path(TB_YYJSON_DIR src/yyjson.c PATHS ${TB_DEPS_DIR} $ENV{TB_DEPS_DIR} ${PROJECT_SOURCE_DIR}/build/deps
          PATH_SUFFIXES yyjson NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH DOC "The source tree of yyjson 0.10 or later")
if(NOT TB_YYJSON_DIR)
    message(STATUS "No source of yyjson here (scripts/setup gets it on Debian; or set TB_YYJSON_DIR): fetching")
    include(FetchContent)
    FetchContent_Declare(yyjson GIT_REPOSITORY https://github.com/ibireme/yyjson.git GIT_TAG 0.10.0 GIT_SHALLOW TRUE
                         SOURCE_SUBDIR src)
    FetchContent_MakeAvailable(yyjson)
    set(TB_YYJSON_DIR ${yyjson_SOURCE_DIR} CACHE PATH "The source tree of yyjson 0.10 or later" FORCE)
endif()

add_library(tb_yyjson STATIC ${TB_YYJSON_DIR}/src/yyjson.c)
target_include_directories(tb_yyjson SYSTEM PUBLIC ${TB_YYJSON_DIR}/src)
target_compile_definitions(tb_yyjson PUBLIC yyjson_api= YYJSON_DISABLE_UTILS=1 YYJSON_DISABLE_FAST_FP_CONV=1)
# Its forced inlining makes it slow to compile, and one small file is all that it reads.
target_compile_definitions(tb_yyjson PRIVATE yyjson_inline=inline)
target_compile_options(tb_yyjson PRIVATE -w -O1)
set_target_properties(tb_yyjson PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden
                      EXPORT_COMPILE_COMMANDS OFF)
target_link_libraries(tb_layer PUBLIC tb_yyjson)
