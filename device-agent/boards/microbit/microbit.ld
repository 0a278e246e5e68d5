/* The memory of a micro:bit. The sizes that end in _kib come from cmake/Boards.cmake.

   Flash:  vectors, code and constants | an id, if one is given | the store
   RAM:    the program's stack | the machine's memory | variables | the handlers' stack */

MEMORY {
  FIRMWARE (rx) : ORIGIN = 0, LENGTH = firmware_kib * 1K - 8
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = ram_kib * 1K
}

ENTRY(on_reset)

store_start = firmware_kib * 1K;
store_end = flash_kib * 1K;

handler_stack_bytes = 96;
handler_stack_end = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    /* Condensed code has 15 bits for the addresses of these two. */
    *(.condensed.interpreter)
    *(SORT_BY_ALIGNMENT(.rodata) SORT_BY_ALIGNMENT(.rodata.*))
    *(.large_rodata)
    *(.text .text.*)
    *(.condensed.functions)
    . = ALIGN(4);
  } > FIRMWARE

  .stack (NOLOAD) : {
    stack_start = .;
    . += stack_bytes;
    stack_end = .;
  } > RAM

  .scheme (NOLOAD) : ALIGN(8) {
    scheme_start = .;
    . += scheme_kib * 1K;
    scheme_end = .;
  } > RAM

  .data : ALIGN(4) {
    data_start = .;
    *(.data .data.*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FIRMWARE
  data_image = LOADADDR(.data);
  firmware_end = data_image + SIZEOF(.data);

  .bss (NOLOAD) : ALIGN(8) {
    bss_start = .;
    *(.bss .bss.* COMMON)
    . = ALIGN(4);
    bss_end = .;
    *(.noinit)
    . += handler_stack_bytes;
  } > RAM

  .constructors : { KEEP(*(.init_array .init_array.*)) } > FIRMWARE
  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .ARM.extab .ARM.extab.*) }
}

ASSERT(SIZEOF(.constructors) == 0, "nothing runs the constructors of globals")
