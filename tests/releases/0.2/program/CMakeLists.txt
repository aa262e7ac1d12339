cmake_minimum_required(VERSION 3.25)
project(User LANGUAGES C CXX)

find_package(Tailback 0.2 REQUIRED)
add_executable(user user.cc)
target_link_libraries(user PRIVATE Tailback::client)
