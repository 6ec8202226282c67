# How a portable build makes SuiteSparse: static, without threads of its own, and on the BLAS that build.rs links.
set(SUITESPARSE_USE_OPENMP OFF CACHE BOOL "")
set(BUILD_TESTING OFF CACHE BOOL "")
set(SUITESPARSE_USE_CUDA OFF CACHE BOOL "")
set(SUITESPARSE_USE_FORTRAN OFF CACHE BOOL "")
set(SUITESPARSE_C_TO_FORTRAN "(name,NAME) name##_" CACHE STRING "")
set(BLAS_LIBRARIES "" CACHE STRING "")
set(LAPACK_LIBRARIES "" CACHE STRING "")
