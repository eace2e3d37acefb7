# SPDX-License-Identifier: Apache-2.0
if(TARGET texture_to_png)
    find_package(PNG REQUIRED)
    tb_add_tests(LIBRARIES PNG::PNG DEPENDS texture_to_png paint_bridge)
endif()
