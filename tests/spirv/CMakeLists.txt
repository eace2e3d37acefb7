# SPDX-License-Identifier: Apache-2.0
tb_add_tests(LIBRARIES tb_layer DEBIAN14_FILTER NONE)

# The fuzzer starts from the shaders in fuzz/seeds.
file(GLOB shaders CONFIGURE_DEPENDS fuzz/seeds/*)
set(corpus ${CMAKE_CURRENT_BINARY_DIR}/seeds)
file(MAKE_DIRECTORY ${corpus})
set(seeds "")
foreach(shader IN LISTS shaders)
    get_filename_component(name ${shader} NAME)
    add_custom_command(OUTPUT ${corpus}/${name}.spv DEPENDS ${shader}
                       COMMAND ${TB_PROGRAM_glslangValidator} --quiet -V -g0 -o ${corpus}/${name}.spv ${shader})
    list(APPEND seeds ${corpus}/${name}.spv)
endforeach()
add_custom_target(spirv_seeds DEPENDS ${seeds})
tb_add_fuzzer(spirv fuzz/spirv.c CORPUS ${corpus} DEPENDS spirv_seeds)
