# SPDX-License-Identifier: Apache-2.0
# Every folder here with a CMakeLists.txt is built. Most hold one call of tb_add_tests.
enable_language(CXX)
find_package(GTest REQUIRED)
find_package(Threads REQUIRED)

if(DEFINED ENV{TB_DEPS_DIR})
    set(default_deps "$ENV{TB_DEPS_DIR}")
else()
    set(default_deps "${PROJECT_SOURCE_DIR}/build/deps")
endif()
set(TB_DEPS_DIR "${default_deps}" CACHE PATH "Where scripts/setup put its downloads")

configure_file(in-debian14.in in-debian14 @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# Compiling the tests takes longer than running them. So their own code is neither optimised nor instrumented, and is
# compiled alike in every configuration, which lets ccache serve all but the first. A sanitizer's runtime is still
# linked, and watches the layer.
string(TOUPPER "${CMAKE_BUILD_TYPE}" configuration)
set(CMAKE_CXX_FLAGS_${configuration} "-O0 -g1")
get_directory_property(options COMPILE_OPTIONS)
list(TRANSFORM options REPLACE "^(-fsanitize=.*|-fno-sanitize-.*|-fno-omit-frame-pointer)$"
    "$<$<COMPILE_LANGUAGE:C>:\\1>")
set_directory_properties(PROPERTIES COMPILE_OPTIONS "${options}")

add_subdirectory(support)

# What this configuration runs.
add_custom_target(test_programs)
set(TB_FUZZ_SECONDS 60 CACHE STRING "How long ctest runs each fuzzer")

function(tb_register_test name target)
    add_test(NAME ${name} COMMAND ${ARGN} COMMAND_EXPAND_LISTS)
    set_tests_properties(${name} PROPERTIES TIMEOUT 600)
    if(TB_SANITIZE)
        # The drivers' compilers allocate so much that ASan's usual quarantine costs a fifth of the time.
        # GCC 12's runtime can misjudge where a library's thread-local storage is, and then crashes in the leak check.
        set(asan_options quarantine_size_mb=32:intercept_tls_get_addr=0)
        set_tests_properties(${name} PROPERTIES ENVIRONMENT
            "TB_TEST_KEEP_LAYER=1;UBSAN_OPTIONS=print_stacktrace=1;ASAN_OPTIONS=${asan_options}")
    endif()
    add_dependencies(test_programs ${target})
endfunction()

# tb_add_tests([SOURCES files...] [LIBRARIES targets...] [DEPENDS targets...] [DEBIAN14_FILTER filter]
#              [THREAD_FILTER filter] [NO_SANITIZE])
#
# Makes the executable tests/test_<folder> of the folder's *.cpp files and SOURCES, and runs it as the ctest entries
# <folder> and <folder>.debian14. Tests with "Vk14" in their name run only in the second, and those with "HostOnly"
# only in the first. DEBIAN14_FILTER narrows the second to a GoogleTest pattern; NONE leaves it out.
#
# Under ASan each test runs once, and those with "NoSanitize" in their name (or a whole NO_SANITIZE folder) not at all.
# Under TSan only those that match THREAD_FILTER run.
function(tb_add_tests)
    cmake_parse_arguments(PARSE_ARGV 0 arg "NO_SANITIZE" "DEBIAN14_FILTER;THREAD_FILTER" "SOURCES;LIBRARIES;DEPENDS")
    get_filename_component(name "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
    set(target test_${name})

    file(GLOB sources CONFIGURE_DEPENDS *.cpp)
    add_executable(${target} ${sources} ${arg_SOURCES})
    target_link_libraries(${target} PRIVATE tb_test_support tb_test_main ${arg_LIBRARIES})
    target_precompile_headers(${target} REUSE_FROM tb_test_main)
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
    foreach(source IN LISTS arg_SOURCES)
        if(NOT source MATCHES "\\.cpp$")
            set_source_files_properties("${source}" PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
        endif()
    endforeach()
    add_dependencies(${target} VkLayer_texelbridge ${arg_DEPENDS})

    if(TB_SANITIZE MATCHES "fuzzer|thread")
        if(arg_THREAD_FILTER AND TB_SANITIZE MATCHES "thread")
            tb_register_test(${name} ${target} ${target} --gtest_filter=${arg_THREAD_FILTER})
        endif()
        return()
    elseif(TB_SANITIZE AND arg_NO_SANITIZE)
        return()
    endif()

    set(left_out "")
    if(TB_SANITIZE)
        set(left_out *NoSanitize*)
    endif()
    if(NOT EXISTS "${TB_DEPS_DIR}/debian14/usr")
        tb_register_test(${name} ${target} ${target} --gtest_filter=-${left_out})
        return()
    endif()
    tb_register_test(${name} ${target} ${target} --gtest_filter=-*Vk14*:${left_out})
    if(NOT arg_DEBIAN14_FILTER STREQUAL "NONE")
        if(TB_SANITIZE)
            set(arg_DEBIAN14_FILTER "")
        elseif(NOT arg_DEBIAN14_FILTER)
            set(arg_DEBIAN14_FILTER *)
        endif()
        tb_register_test(${name}.debian14 ${target} "${PROJECT_BINARY_DIR}/tests/in-debian14" $<TARGET_FILE:${target}>
            --gtest_filter=*Vk14*:${arg_DEBIAN14_FILTER}-*HostOnly*:${left_out})
    endif()
endfunction()

# tb_add_fuzzer(name sources... [CORPUS folders...] [DICTIONARY file] [DEPENDS targets...])
#
# A libFuzzer target on the layer's parts, which scripts/fuzz builds and runs. Other builds only compile it.
function(tb_add_fuzzer name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "DICTIONARY" "CORPUS;DEPENDS")
    set(target fuzz_${name})
    if(NOT TB_SANITIZE MATCHES "fuzzer")
        add_library(${target} OBJECT ${arg_UNPARSED_ARGUMENTS})
        target_link_libraries(${target} PRIVATE tb_layer)
        return()
    endif()
    set(folder "${PROJECT_BINARY_DIR}/fuzz")
    add_executable(${target} ${arg_UNPARSED_ARGUMENTS})
    target_link_libraries(${target} PRIVATE tb_layer)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${folder}")
    foreach(dependency IN LISTS arg_DEPENDS)
        add_dependencies(${target} ${dependency})
    endforeach()

    # libFuzzer writes to the first corpus folder only.
    file(MAKE_DIRECTORY "${folder}/${name}-corpus")
    tb_register_test(${target} ${target} ${target} -seed=1 -max_total_time=${TB_FUZZ_SECONDS} -timeout=20
        -close_fd_mask=3 -artifact_prefix=${folder}/${name}- $<$<BOOL:${arg_DICTIONARY}>:-dict=${arg_DICTIONARY}>
        "${folder}/${name}-corpus" ${arg_CORPUS})
    set_tests_properties(${target} PROPERTIES TIMEOUT 0 WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
list(TRANSFORM folders REPLACE "/CMakeLists.txt$" "")
list(REMOVE_ITEM folders "${CMAKE_CURRENT_SOURCE_DIR}/support")
foreach(folder IN LISTS folders)
    add_subdirectory("${folder}")
endforeach()
