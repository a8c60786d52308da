# What `make install` and `make package` hold.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS skyferry_cli)
install(TARGETS skyferry EXPORT skyferry INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS skyferry_static)
if(TARGET skyferry-mpi)
  install(TARGETS skyferry-mpi COMPONENT mpi) # left out of the package, which then needs no MPI
endif()
install(FILES include/skyferry.h TYPE INCLUDE)
install(DIRECTORY examples schemas python/skyferry/suites DESTINATION ${CMAKE_INSTALL_DATADIR}/skyferry)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md CITATION.cff ${SKF_NOTICES} TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES packaging/completion.bash RENAME skyferry
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

add_custom_command(OUTPUT skyferry.1 DEPENDS skyferry_cli packaging/manual
                   COMMAND ${PROJECT_SOURCE_DIR}/packaging/manual $<TARGET_FILE:skyferry_cli> > skyferry.1)
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_target(manual ALL DEPENDS skyferry.1)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/skyferry.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/skyferry)
install(EXPORT skyferry NAMESPACE skyferry:: FILE skyferry-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(skyferry-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/skyferry-config-version.cmake DESTINATION ${package_dir})

list(TRANSFORM SKF_LIBRARIES PREPEND -l REGEX "^[^/]" OUTPUT_VARIABLE private_libraries)
list(JOIN private_libraries " " private_libraries)
file(RELATIVE_PATH to_prefix /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
configure_file(packaging/skyferry.pc.in skyferry.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/skyferry.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Skyferry project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "${PROJECT_DESCRIPTION}")
set(CPACK_PACKAGE_DESCRIPTION "The skyferry command, its C library and header, and examples.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS ${SKF_GDAL_PACKAGE}) # loaded on first use, so not found by itself
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/triggers)
set(CPACK_INSTALL_CMAKE_PROJECTS "${CMAKE_BINARY_DIR};skyferry;Unspecified;/")
include(CPack)
