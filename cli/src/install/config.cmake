if(NOT TARGET rask-atomics::rask-atomics)
  get_filename_component(_rask_atomics_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
  add_library(rask-atomics::rask-atomics STATIC IMPORTED)
  set_target_properties(rask-atomics::rask-atomics PROPERTIES
    IMPORTED_LOCATION "${_rask_atomics_prefix}/lib/librask_atomics.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_rask_atomics_prefix}/include"
    INTERFACE_LINK_LIBRARIES "-pthread")
  unset(_rask_atomics_prefix)
endif()
