cmake_minimum_required(VERSION 3.25)
project(TravelTime LANGUAGES C CXX)

find_package(Tailback 0.1 REQUIRED)
add_executable(travel_time travel_time.cpp)
target_link_libraries(travel_time PRIVATE Tailback::client)
