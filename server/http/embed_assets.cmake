# cmake -DFILES=a;b -DOUTPUT=assets.cpp -P embed_assets.cmake
set(entries "")
foreach(path IN LISTS FILES)
  cmake_path(GET path FILENAME name)
  file(READ ${path} content)
  string(APPEND entries "      {\"${name}\", R\"asset(${content})asset\"},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"server/http/assets.h\"

const std::map<std::string_view, std::string_view>& tailback::server::web_assets() {
  static const std::map<std::string_view, std::string_view> assets{
${entries}  };
  return assets;
}
")
