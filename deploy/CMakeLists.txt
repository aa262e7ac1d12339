# What `cmake --install` installs. The component `runtime` alone makes the Debian package.
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME runtime)
set(documents ${CMAKE_INSTALL_DATADIR}/doc/tailback)
install(TARGETS tailback tailbackd)
install(DIRECTORY ../proto/tailback DESTINATION ${CMAKE_INSTALL_DATADIR}/tailback/proto)
install(FILES systemd/tailback.service DESTINATION lib/systemd/system)
install(FILES ../README.md roads.toml DESTINATION ${documents})
install(DIRECTORY ../docs DESTINATION ${documents})
install(FILES roads.toml DESTINATION /etc/tailback COMPONENT settings EXCLUDE_FROM_ALL)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/tailback)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/Tailback)
foreach(library core wire stubs client)
  set_target_properties(tailback_${library} PROPERTIES EXPORT_NAME ${library})
  install(TARGETS tailback_${library} EXPORT TailbackTargets INCLUDES DESTINATION ${headers})
endforeach()
install(DIRECTORY ../core ${PROJECT_BINARY_DIR}/generated/tailback DESTINATION ${headers}
        FILES_MATCHING PATTERN *.h)
install(DIRECTORY ../proto/wire DESTINATION ${headers}/proto FILES_MATCHING PATTERN *.h)
install(DIRECTORY ../clients/cpp DESTINATION ${headers}/clients
        FILES_MATCHING PATTERN *.h PATTERN internal EXCLUDE)
install(EXPORT TailbackTargets NAMESPACE Tailback:: DESTINATION ${package})
write_basic_package_version_file(TailbackConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/TailbackConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/TailbackConfigVersion.cmake
        DESTINATION ${package})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME tailback)
set(CPACK_PACKAGE_CONTACT "Tailback maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "Estimates density and speed along freeway segments from the detectors at their
ends, and streams them over gRPC and HTTP.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL runtime settings)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(file conffiles postinst prerm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/${file})
endforeach()
include(CPack)
