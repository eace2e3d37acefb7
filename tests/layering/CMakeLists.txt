# SPDX-License-Identifier: Apache-2.0
if(NOT TB_SANITIZE)
    add_test(NAME layering COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/layering_test.py")
endif()
