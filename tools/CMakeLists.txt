# SPDX-License-Identifier: Apache-2.0
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/os_[a-z]+\\.c$")
add_executable(texelbridge ${sources} $<IF:$<BOOL:${WIN32}>,os_windows.c,os_posix.c>)
target_link_libraries(texelbridge PRIVATE tb_layer ${CMAKE_DL_LIBS})
add_dependencies(texelbridge VkLayer_texelbridge)

# The command finds the manifests by their place relative to itself.
file(RELATIVE_PATH data_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
target_compile_definitions(texelbridge PRIVATE VK_NO_PROTOTYPES TB_DATA_FROM_BIN="${data_from_bin}")

configure_file(texelbridge.1.in texelbridge.1 @ONLY)
install(TARGETS texelbridge)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/texelbridge.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
