// The program `cradle-runtime`: the front of an app that may use any builtin.
#include "clients/app/runtime.h"

int main(int argc, char** argv) { return cradle::clients::app_main(argc, argv, cradle::vm::standard_toolkit()); }
