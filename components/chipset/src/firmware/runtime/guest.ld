/* A C kernel at 1 MiB. Code and writable data never share a page, which keeps translated code valid. */
ENTRY(_start)

PHDRS
{
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS
{
    . = 1M;
    .text : { KEEP(*(.faum_header)) KEEP(*(.multiboot*)) *(.text*) *(.rodata*) } :code
    .init_array : ALIGN(4096) {
        faum_constructors = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*) .init_array))
        faum_constructors_end = .;
    } :data
    .data : ALIGN(4096) { *(.data*) } :data
    .bss : { *(.bss*) *(COMMON) } :data
    PROVIDE(_end = .);
    /DISCARD/ : { *(.note*) *(.eh_frame*) }
}
