# What `cmake --install` and the Debian package hold.
#
# The programs find each other, the runtimes and the firmware by where they lie. So they are installed as they are built,
# in bin/ and firmware/ of a folder of their own, and links lead there from the PATH. No file names the prefix, so an
# installed tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(own ${CMAKE_INSTALL_LIBEXECDIR}/cradle)
set(data ${CMAKE_INSTALL_DATADIR})
set(staged ${PROJECT_BINARY_DIR}/installing)
file(MAKE_DIRECTORY ${staged})

get_property(runtimes GLOBAL PROPERTY CRADLE_RUNTIMES)
install(TARGETS cradle_run cradle-client cradled cradle-agent ${runtimes} DESTINATION ${own}/bin)
if(TARGET firmware)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/firmware DESTINATION ${own})
endif()
file(RELATIVE_PATH way ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/cradle/bin)
foreach(program cradle cradled cradle-agent)
  file(CREATE_LINK ${way}/${program} ${staged}/${program} SYMBOLIC)
  install(FILES ${staged}/${program} TYPE BIN)
endforeach()

# Installs what `cradle ARGUMENT...` prints.
add_custom_target(cradle_manuals ALL)
function(cradle_install_output file)
  cmake_path(GET file FILENAME name)
  cmake_path(GET file PARENT_PATH folder)
  set(output ${staged}/${ARGV1}/${name})
  file(MAKE_DIRECTORY ${staged}/${ARGV1})
  add_custom_command(OUTPUT ${output} COMMAND cradle-client ${ARGN} > ${output} DEPENDS cradle-client)
  target_sources(cradle_manuals PRIVATE ${output})
  install(FILES ${output} DESTINATION ${folder})
endfunction()
cradle_install_output(${CMAKE_INSTALL_MANDIR}/man1/cradle.1 manual)
cradle_install_output(${data}/bash-completion/completions/cradle completions bash)
cradle_install_output(${data}/zsh/site-functions/_cradle completions zsh)
cradle_install_output(${data}/fish/vendor_completions.d/cradle.fish completions fish)
file(CONFIGURE OUTPUT ${staged}/see_cradle.1 CONTENT ".so man1/cradle.1\n")
foreach(program cradled cradle-agent)
  install(FILES ${staged}/see_cradle.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 RENAME ${program}.1)
endforeach()

install(FILES daemon/cradled.service DESTINATION ${data}/systemd/user)
install(DIRECTORY proto/cradle DESTINATION ${data}/cradle/proto)
install(FILES README.md CONTRIBUTING.md DESTINATION ${data}/doc/cradle)
install(DIRECTORY docs examples DESTINATION ${data}/doc/cradle USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

# find_package(Cradle) gives Cradle::vm and Cradle::host. docs/embedding.md names the headers that are public.
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/Cradle)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/cradle)
foreach(part machine vm host)
  set_target_properties(cradle_${part} PROPERTIES EXPORT_NAME ${part})
  target_compile_features(cradle_${part} INTERFACE cxx_std_20)
  install(TARGETS cradle_${part} EXPORT Cradle INCLUDES DESTINATION ${headers})
endforeach()
install(DIRECTORY vm DESTINATION ${headers} FILES_MATCHING PATTERN *.h PATTERN lean EXCLUDE PATTERN lispme EXCLUDE)
install(FILES host/posix_files.h host/renumber.h host/reserved_memory.h host/shake.h DESTINATION ${headers}/host)
install(EXPORT Cradle NAMESPACE Cradle:: FILE CradleConfig.cmake DESTINATION ${package})
write_basic_package_version_file(${staged}/CradleConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${staged}/CradleConfigVersion.cmake DESTINATION ${package})

set(CRADLE_MAINTAINER "The Cradle project" CACHE STRING "The Maintainer field of the Debian package")
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME cradle)
set(CPACK_PACKAGE_CONTACT ${CRADLE_MAINTAINER})
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Persistent Scheme sessions, in a daemon and on devices")
set(CPACK_PACKAGE_DESCRIPTION "A session is a memory image: definitions, data and running computations.
A daemon stores it and evaluates in it, a board runs the same image, and
either can be switched off at any moment and goes on where it was.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION lisp)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)  # The libraries that the programs were linked with.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS qemu-system-arm)  # For a simulated micro:bit.
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)
