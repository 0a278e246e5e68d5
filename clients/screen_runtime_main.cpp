// The program `cradle-runtime-screen`: the front of every app that has forms or graphics.
#include "clients/app/runtime.h"
#include "clients/web/app_screen.h"

int main(int argc, char** argv) {
  return cradle::clients::app_main(argc, argv, cradle::vm::standard_toolkit(), cradle::web::make_app_screen);
}
