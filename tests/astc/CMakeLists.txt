# SPDX-License-Identifier: Apache-2.0
find_library(TB_ASTCENC_LIBRARY NAMES astcenc astcenc-native-shared astcenc-sse2-shared astcenc-neon-shared)
find_path(TB_ASTCENC_INCLUDE astcenc.h)
if(NOT TB_ASTCENC_LIBRARY OR NOT TB_ASTCENC_INCLUDE)
    if(DEFINED ENV{TB_TEST_NO_SKIP})
        message(FATAL_ERROR "libastcenc, the reference of the ASTC tests, is missing")
    endif()
    message(WARNING "libastcenc is missing, so the ASTC tests are left out")
    return()
endif()

tb_add_tests(LIBRARIES ${TB_ASTCENC_LIBRARY})
target_include_directories(test_astc SYSTEM PRIVATE ${TB_ASTCENC_INCLUDE})
