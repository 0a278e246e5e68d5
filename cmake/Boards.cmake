# The memory of each microcontroller board, in KiB: the one statement of it, for its linker script and for host/board_kinds.cpp.
#
# The store starts where firmware_kib ends. Later firmware finds an image only if it looks there too, so that number is
# part of the flash format, and never changes.

set(CRADLE_MICROBIT_MEMORY flash_kib=256 firmware_kib=144 ram_kib=16 scheme_kib=8)
set(CRADLE_MICROBIT_V2_MEMORY flash_kib=512 firmware_kib=256 ram_kib=128 scheme_kib=96)

# Gives a source file a macro of the same name for each board, which is the designated initialisers of those numbers.
function(cradle_board_memory source)
  foreach(board CRADLE_MICROBIT_MEMORY CRADLE_MICROBIT_V2_MEMORY)
    list(JOIN ${board} ",." fields)
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_DEFINITIONS "${board}=.${fields}")
  endforeach()
endfunction()
