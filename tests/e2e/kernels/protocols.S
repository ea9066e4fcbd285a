/* The least that each boot protocol takes for a kernel. A macro chooses the protocol. */

#if defined LINUX
        .org 0x1f1; .byte 1             /* sectors of set-up code */
        .org 0x1f4; .long 1             /* paragraphs after them */
        .org 0x201; .byte 0x6a; .ascii "HdrS"; .word 0x20f
        .org 0x211; .byte 1             /* loaded at 1 MiB */
        .org 0x214; .long 1 << 20       /* the entry */
        .org 0x22c; .long 0x7fffffff    /* the limit of the initrd */
        .org 0x238; .long 255           /* the limit of the command line */
        .org 0x258; .quad 1 << 20; .long 1 << 20
        .org 0x400
#elif defined FLAT
header: .long 0x1badb002, 0x10004, -(0x1badb002 + 0x10004), header, header, 0, header + 0x2000, _start
#elif defined MULTIBOOT
        .long 0x1badb002, 0, -0x1badb002
#elif defined PVH
        .pushsection .note.Xen, "a", @note
        .balign 4
        .long 4, 4, 18; .asciz "Xen"; .long _start
        .popsection
#endif

        .globl _start
_start: hlt
        .lcomm zeros, 0x1000
