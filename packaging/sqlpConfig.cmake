# Defines sqlp::sqlp, the shared library, and sqlp::static.
get_filename_component(_sqlp_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET sqlp::sqlp)
  add_library(sqlp::sqlp SHARED IMPORTED)
  set_target_properties(sqlp::sqlp PROPERTIES
    IMPORTED_LOCATION "${_sqlp_prefix}/lib/libsqlp.so.@VERSION@"
    IMPORTED_SONAME libsqlp.so.0
    INTERFACE_INCLUDE_DIRECTORIES "${_sqlp_prefix}/include")
  add_library(sqlp::static STATIC IMPORTED)
  set_target_properties(sqlp::static PROPERTIES
    IMPORTED_LOCATION "${_sqlp_prefix}/lib/libsqlp.a"
    INTERFACE_LINK_LIBRARIES "m;pthread;dl"
    INTERFACE_INCLUDE_DIRECTORIES "${_sqlp_prefix}/include")
endif()
unset(_sqlp_prefix)
