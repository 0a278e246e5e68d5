// Catch2 2 is one header, whose implementation and main() are compiled here, once. Version 3 ships them as a library.
#define CATCH_CONFIG_MAIN
#include <catch2/catch.hpp>
