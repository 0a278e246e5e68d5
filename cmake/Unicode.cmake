# The tables of the unicode module, made from the Unicode Character Database (Debian: unicode-data).

function(cradle_unicode_tables target)
  find_program(CRADLE_AWK NAMES awk mawk gawk REQUIRED)
  find_path(CRADLE_UNICODE_DATA UnicodeData.txt PATHS /usr/share/unicode /usr/share/unicode/ucd
            NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  set(script ${PROJECT_SOURCE_DIR}/vm/text/unicode_tables.awk)
  set(data DerivedCoreProperties.txt UnicodeData.txt CaseFolding.txt SpecialCasing.txt)
  list(TRANSFORM data PREPEND ${CRADLE_UNICODE_DATA}/)
  set(tables ${CMAKE_CURRENT_BINARY_DIR}/unicode_tables.inc)
  add_custom_command(OUTPUT ${tables} COMMAND ${CRADLE_AWK} -f ${script} ${data} > ${tables} DEPENDS ${script} ${data})
  target_sources(${target} PRIVATE ${tables})
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()
