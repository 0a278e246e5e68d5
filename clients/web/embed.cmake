# cmake -DOUTPUT=FILE.cpp -DFOLDER=PATH -P embed.cmake writes the page's files as C++.

file(GLOB names RELATIVE ${FOLDER} ${FOLDER}/*)
set(rows "")
foreach(name ${names})
  file(READ ${FOLDER}/${name} text)
  string(APPEND rows "    {\"${name}\", R\"page(${text})page\"},\n")
endforeach()
file(WRITE ${OUTPUT} "// Made by embed.cmake.
#include \"clients/web/page_files.h\"

namespace cradle::web {

constexpr PageFile kEmbeddedFiles[] = {
${rows}};
constinit const std::span<const PageFile> kPageFiles = kEmbeddedFiles;

}  // namespace cradle::web
")
