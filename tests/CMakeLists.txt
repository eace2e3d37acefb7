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

configure_file(in-debian13.in in-debian13 @ONLY FILE_PERMISSIONS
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

# tb_add_tests([SOURCES files...] [LIBRARIES targets...] [DEPENDS targets...] [DEBIAN13_FILTER filter])
#
# Makes the executable tests/test_<folder> of the folder's *.cpp files and SOURCES, and runs it as the ctest entries
# <folder> and <folder>.debian13. Tests with "Vk14" in their name run only in the second, and those with "HostOnly"
# only in the first. DEBIAN13_FILTER narrows the second to a GoogleTest pattern; NONE leaves it out.
function(tb_add_tests)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" "DEBIAN13_FILTER" "SOURCES;LIBRARIES;DEPENDS")
    get_filename_component(name "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
    set(target test_${name})

    file(GLOB sources CONFIGURE_DEPENDS *.cpp)
    add_executable(${target} ${sources} ${arg_SOURCES})
    target_link_libraries(${target} PRIVATE tb_test_support ${arg_LIBRARIES})
    target_precompile_headers(${target} REUSE_FROM tb_test_main)
    target_link_libraries(${target} PRIVATE tb_test_main)
    set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
    foreach(source IN LISTS arg_SOURCES)
        if(NOT source MATCHES "\\.cpp$")
            set_source_files_properties("${source}" PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
        endif()
    endforeach()
    foreach(dependency VkLayer_texelbridge ${arg_DEPENDS})
        add_dependencies(${target} ${dependency})
    endforeach()

    if(NOT EXISTS "${TB_DEPS_DIR}/debian13/usr")
        add_test(NAME ${name} COMMAND ${target})
        set_tests_properties(${name} PROPERTIES LABELS host TIMEOUT 900)
        return()
    endif()
    add_test(NAME ${name} COMMAND ${target} --gtest_filter=-*Vk14*)
    set_tests_properties(${name} PROPERTIES LABELS host TIMEOUT 900)
    if(NOT arg_DEBIAN13_FILTER STREQUAL "NONE")
        if(NOT arg_DEBIAN13_FILTER)
            set(arg_DEBIAN13_FILTER *)
        endif()
        add_test(NAME ${name}.debian13 COMMAND "${PROJECT_BINARY_DIR}/tests/in-debian13" $<TARGET_FILE:${target}>
            --gtest_filter=${arg_DEBIAN13_FILTER}:*Vk14*-*HostOnly*)
        set_tests_properties(${name}.debian13 PROPERTIES LABELS debian13 TIMEOUT 900)
    endif()
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
list(TRANSFORM folders REPLACE "/CMakeLists.txt$" "")
list(REMOVE_ITEM folders "${CMAKE_CURRENT_SOURCE_DIR}/support")
foreach(folder IN LISTS folders)
    add_subdirectory("${folder}")
endforeach()
