# cmake -S c_examples -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.13)
project(sqlp_examples C CXX)
set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
find_package(sqlp 0.1 REQUIRED)

foreach(source paper.c log_det.c quadratic.c batch.c callback.c raii.cpp)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE sqlp::sqlp)
endforeach()

if(TARGET sqlp::static)
  add_executable(paper_static paper.c)
  target_link_libraries(paper_static PRIVATE sqlp::static)
endif()
