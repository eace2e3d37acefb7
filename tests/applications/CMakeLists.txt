# SPDX-License-Identifier: Apache-2.0
# Other people's programs, which are not built with the sanitizers.
find_library(TB_XCB_LIBRARY xcb)
if(TB_XCB_LIBRARY)
    tb_add_tests(LIBRARIES ${TB_XCB_LIBRARY} DEPENDS texelbridge DEBIAN14_FILTER NONE NO_SANITIZE)
else()
    message(WARNING "The tests with real applications are left out: they need libxcb")
endif()
