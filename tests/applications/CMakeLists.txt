# SPDX-License-Identifier: Apache-2.0
# Other people's programs, which are not built with the sanitizers.
find_library(TB_XCB_LIBRARY xcb)
if(TB_XCB_LIBRARY)
    tb_add_tests(LIBRARIES ${TB_XCB_LIBRARY} DEPENDS texelbridge DEBIAN14_FILTER NONE NO_SANITIZE)
else()
    message(WARNING "The tests with real applications are left out: they need libxcb")
endif()

# The quick part of scripts/test --programs. Debian's own Python has the modules that scripts/setup installs.
find_program(TB_SYSTEM_PYTHON python3 HINTS /usr/bin)
if(TB_SYSTEM_PYTHON AND NOT TB_SANITIZE)
    set(python ${TB_SYSTEM_PYTHON} -B)
    set(options --quick --build ${PROJECT_BINARY_DIR})
    tb_register_test(applications.pictures VkLayer_texelbridge
        ${python} ${CMAKE_CURRENT_SOURCE_DIR}/programs/compare.py ${options} --deps ${TB_DEPS_DIR})
    tb_register_test(applications.piglit VkLayer_texelbridge
        ${python} ${CMAKE_CURRENT_SOURCE_DIR}/compare_piglit.py ${options} --piglit ${TB_DEPS_DIR}/piglit)
    set_tests_properties(applications.pictures applications.piglit PROPERTIES SKIP_RETURN_CODE 77)
endif()
