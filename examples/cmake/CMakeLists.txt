# Builds the sources of ../make through the launcher, which transforms each one on its way to the compiler.
cmake_minimum_required(VERSION 3.13)
project(heat C)

find_program(PLUTOLP plutolp-cc)
find_package(OpenMP REQUIRED)

add_executable(heat ../make/main.c ../make/heat.c)
set_target_properties(heat PROPERTIES C_COMPILER_LAUNCHER "${PLUTOLP}")
target_compile_options(heat PRIVATE -O3 -march=native -ffp-contract=off)
target_link_libraries(heat PRIVATE OpenMP::OpenMP_C)
