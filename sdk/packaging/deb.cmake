# `cpack` makes mlvb's .deb. The component `mpi` is a package apart, so that only those who want it
# get Open MPI.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The mlvb project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL mlvb)
if(MLVB_MPI)
  list(APPEND CPACK_COMPONENTS_ALL mpi)
endif()
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_DEBIAN_MLVB_PACKAGE_NAME mlvb)
set(CPACK_DEBIAN_MLVB_PACKAGE_RECOMMENDS "gcc | c-compiler, libc6-dev, make, pkg-config")
set(CPACK_DEBIAN_MLVB_PACKAGE_SUGGESTS "cmake, mlvb-mpi")
set(CPACK_DEBIAN_MLVB_DESCRIPTION
  "The mlvb command, its shipped models, and the SDK for writing more.")

set(CPACK_DEBIAN_MPI_PACKAGE_NAME mlvb-mpi)
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "mlvb (= ${PROJECT_VERSION}), openmpi-bin")
set(CPACK_DEBIAN_MPI_DESCRIPTION "The mlvb-mpi command, which runs one fit across a cluster.")
include(CPack)
