# SPDX-License-Identifier: Apache-2.0
# `cpack` in the build tree makes a .deb and a relocatable tarball, or for Windows a ZIP file.
install(FILES ../LICENSE ../README.md TYPE DOC OPTIONAL)
install(DIRECTORY ../docs TYPE DOC)
install(FILES ${TB_YYJSON_DIR}/LICENSE TYPE DOC RENAME LICENSE.yyjson)
install(FILES ../json/vk_layer_settings.txt ../json/texelbridge.vkconfig.json
        DESTINATION ${CMAKE_INSTALL_DATADIR}/texelbridge)

string(TOLOWER "${PROJECT_NAME}-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}"
       CPACK_PACKAGE_FILE_NAME)
set(CPACK_PACKAGE_CONTACT "The texelbridge project")
set(CPACK_PACKAGE_VENDOR "The texelbridge project")
set(CPACK_PACKAGE_DESCRIPTION "It checks an application's images and buffers against the format features that
the device reports, and emulates ASTC, ETC2 and other formats that it lacks.
It is loaded only into the applications for which it is enabled.")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_SOURCE_GENERATOR "")

find_program(TB_PROGRAM_dpkg-shlibdeps dpkg-shlibdeps)
if(WIN32)
    set(CPACK_GENERATOR ZIP)
elseif(TB_PROGRAM_dpkg-shlibdeps AND NOT CMAKE_CROSSCOMPILING)
    set(CPACK_GENERATOR TGZ DEB)
else()
    set(CPACK_GENERATOR TGZ)
endif()
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libvulkan1)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "mesa-vulkan-drivers | vulkan-icd")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)
