# SPDX-License-Identifier: Apache-2.0
foreach(tool glslangValidator spirv-opt spirv-val)
    find_program(TB_PROGRAM_${tool} ${tool})
    if(NOT TB_PROGRAM_${tool})
        message(FATAL_ERROR "${tool} is missing: install glslang and SPIRV-Tools")
    endif()
endforeach()

# Compiles GLSL files for Vulkan 1.0, optimises and validates them. For name.comp the target can then
# #include "name.comp.h", which defines `static const uint32_t tb_spirv_name_comp[]`.
function(tb_add_shaders target)
    set(directory ${CMAKE_CURRENT_BINARY_DIR}/${target}_spirv)
    file(MAKE_DIRECTORY ${directory})
    foreach(source IN LISTS ARGN)
        cmake_path(ABSOLUTE_PATH source)
        cmake_path(GET source FILENAME name)
        cmake_path(GET source PARENT_PATH source_directory)
        file(GLOB includes CONFIGURE_DEPENDS ${source_directory}/*.glsl)
        string(MAKE_C_IDENTIFIER tb_spirv_${name} symbol)
        set(stem ${directory}/${name})
        add_custom_command(
            OUTPUT ${stem}.h
            BYPRODUCTS ${stem}.spv ${stem}.unoptimised.spv
            COMMAND ${TB_PROGRAM_glslangValidator} --quiet --target-env vulkan1.0 -o ${stem}.unoptimised.spv ${source}
            COMMAND ${TB_PROGRAM_spirv-opt} --target-env=vulkan1.0 -O --strip-debug -o ${stem}.spv ${stem}.unoptimised.spv
            COMMAND ${TB_PROGRAM_spirv-val} --target-env vulkan1.0 ${stem}.spv
            COMMAND ${CMAKE_COMMAND} -DINPUT=${stem}.spv -DOUTPUT=${stem}.h -DSYMBOL=${symbol}
                    -P ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/EmbedSpirv.cmake
            DEPENDS ${source} ${includes} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/EmbedSpirv.cmake
            COMMENT "Compiling shader ${name}"
            VERBATIM)
        target_sources(${target} PRIVATE ${stem}.h)
    endforeach()
    target_include_directories(${target} SYSTEM PRIVATE ${directory})
endfunction()
