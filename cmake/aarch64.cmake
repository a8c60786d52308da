# A toolchain file: builds for aarch64 on another machine, and runs the result under qemu-user.
# `scripts/sysroot arm64 BUILD/sysroot` unpacks the libraries that it looks for.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

set(SKF_SYSROOT ${CMAKE_BINARY_DIR}/sysroot CACHE PATH "Holds the arm64 libraries")
set(CMAKE_TRY_COMPILE_PLATFORM_VARIABLES SKF_SYSROOT)
set(CMAKE_SYSROOT ${SKF_SYSROOT})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)

set(libraries ${SKF_SYSROOT}/usr/lib/aarch64-linux-gnu)
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${SKF_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${libraries}/pkgconfig:${SKF_SYSROOT}/usr/share/pkgconfig)
set(CMAKE_EXE_LINKER_FLAGS_INIT -Wl,-rpath-link,${libraries})

# A processor without SVE, whose emulation is slow.
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -cpu cortex-a72 -L ${SKF_SYSROOT})
