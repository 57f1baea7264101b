cmake_minimum_required(VERSION 3.13)
project(consumer C)

find_package(rask-atomics 99 QUIET)
if(rask-atomics_FOUND)
  message(FATAL_ERROR "the package claims to be a version that it is not")
endif()
find_package(rask-atomics 0.1 REQUIRED)

add_executable(consumer main.c)
target_link_libraries(consumer PRIVATE rask-atomics::rask-atomics)

add_executable(consumer-shared main.c)
target_link_libraries(consumer-shared PRIVATE rask-atomics::shared)
