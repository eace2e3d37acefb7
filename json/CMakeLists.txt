# SPDX-License-Identifier: Apache-2.0
# The manifests name the library by a relative path, so that a tree works wherever it is moved to.
get_target_property(prefix VkLayer_texelbridge PREFIX)
if(prefix MATCHES NOTFOUND)
    set(prefix ${CMAKE_SHARED_MODULE_PREFIX})
endif()
set(library ${prefix}VkLayer_texelbridge${CMAKE_SHARED_MODULE_SUFFIX})

function(configure_manifest output TB_LIBRARY_PATH)
    if(WIN32)
        # The Windows loader takes a path without a backslash for a bare name.
        string(REPLACE / [[\\]] TB_LIBRARY_PATH ${TB_LIBRARY_PATH})
    endif()
    configure_file(VkLayer_texelbridge.json.in ${output}/VkLayer_texelbridge.json @ONLY)
endfunction()

# Loader 1.3.239 ignores an implicit layer that VK_INSTANCE_LAYERS names, hence both kinds.
foreach(kind explicit implicit)
    set(folder vulkan/${kind}_layer.d)
    set(TB_ACTIVATION "")
    if(kind STREQUAL implicit)
        set(TB_ACTIVATION [["enable_environment": {"TEXELBRIDGE_ENABLE": "1"},
        "disable_environment": {"TEXELBRIDGE_DISABLE": "1"},
        "pre_instance_functions": {"vkEnumerateInstanceExtensionProperties": "tb_EnumerateInstanceExtensionProperties"},]])
    endif()

    configure_manifest(${PROJECT_BINARY_DIR}/share/${folder} ../../../lib/${library})

    file(RELATIVE_PATH path ${CMAKE_INSTALL_FULL_DATADIR}/${folder} ${CMAKE_INSTALL_FULL_LIBDIR}/${library})
    configure_manifest(${kind} ${path})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${kind}/VkLayer_texelbridge.json
            DESTINATION ${CMAKE_INSTALL_DATADIR}/${folder})
endforeach()
