# Headers are included by their path from the top of the tree, yet a target sees only the parts that it links. So a
# dependency that points the wrong way is a build error.

# Lets `target`, and whatever links it, include "<the current top-level folder>/...".
function(cradle_expose_headers target)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  string(REGEX REPLACE "/.*" "" part ${folder})
  set(view ${PROJECT_BINARY_DIR}/include/${part})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${part} ${view}/${part} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${view}>)
endfunction()

# For code that also runs on a board.
function(cradle_freestanding target)
  target_compile_options(${target} PRIVATE -fno-exceptions -fno-rtti)
  # The rest of a sanitizer build is unoptimised, to compile fast; this is where its tests spend their time.
  if(CRADLE_SANITIZE)
    target_compile_options(${target} PRIVATE -O1)
  endif()
  if(CRADLE_SANITIZE MATCHES undefined)
    target_compile_options(${target} PUBLIC -fno-sanitize=vptr)
  endif()
endfunction()
