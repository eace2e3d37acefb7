# SPDX-License-Identifier: Apache-2.0
# The header is copied, so that a cross-compiler can use the host's without seeing the rest of its folder.
find_file(TB_SPIRV_HEADER spirv/unified1/spirv.h HINTS ${TB_VULKAN_INCLUDE} $ENV{VULKAN_SDK}/include PATHS /usr/include
          CMAKE_FIND_ROOT_PATH_BOTH DOC "spirv/unified1/spirv.h of SPIRV-Headers")
if(NOT TB_SPIRV_HEADER)
    message(FATAL_ERROR "spirv/unified1/spirv.h is missing: install SPIRV-Headers")
endif()
configure_file(${TB_SPIRV_HEADER} ${CMAKE_CURRENT_BINARY_DIR}/spirv_headers/spirv/unified1/spirv.h COPYONLY)
target_include_directories(tb_layer SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR}/spirv_headers)
