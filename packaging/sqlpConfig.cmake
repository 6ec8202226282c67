# Defines sqlp::sqlp, the shared library; and on Linux sqlp::static.
get_filename_component(_sqlp_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET sqlp::sqlp)
  add_library(sqlp::sqlp SHARED IMPORTED)
  set_target_properties(sqlp::sqlp PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${_sqlp_prefix}/include")
  if(WIN32)
    set_target_properties(sqlp::sqlp PROPERTIES
      IMPORTED_LOCATION "${_sqlp_prefix}/bin/sqlp.dll"
      IMPORTED_IMPLIB "${_sqlp_prefix}/lib/sqlp.lib")
  elseif(APPLE)
    set_target_properties(sqlp::sqlp PROPERTIES
      IMPORTED_LOCATION "${_sqlp_prefix}/lib/libsqlp.dylib"
      IMPORTED_SONAME @rpath/libsqlp.dylib)
  else()
    set_target_properties(sqlp::sqlp PROPERTIES
      IMPORTED_LOCATION "${_sqlp_prefix}/lib/libsqlp.so.@VERSION@"
      IMPORTED_SONAME libsqlp.so.0)
    add_library(sqlp::static STATIC IMPORTED)
    set_target_properties(sqlp::static PROPERTIES
      IMPORTED_LOCATION "${_sqlp_prefix}/lib/libsqlp.a"
      INTERFACE_LINK_LIBRARIES "m;pthread;dl"
      INTERFACE_INCLUDE_DIRECTORIES "${_sqlp_prefix}/include")
  endif()
endif()
unset(_sqlp_prefix)
