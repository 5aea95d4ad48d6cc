cmake_minimum_required(VERSION 3.22)
project(example_app LANGUAGES CXX)

find_package(tailtrain REQUIRED)

add_executable(example_app main.cpp)
target_link_libraries(example_app PRIVATE tailtrain::tailtrain)
