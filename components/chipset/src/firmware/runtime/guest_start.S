/* Starts a C kernel: calls main(magic, information) with Multiboot's two values, and writes its result to the exit
 * port. A kernel that defines _start gets none of this but the header. */

        .section .faum_header, "a"
        .balign 4
        .long 0x1badb002, 3, -(0x1badb002 + 3)

        .section .text.faum_start, "ax"
        .weak _start
_start: lgdt descriptor_table           /* the loader's table is in memory that the kernel may reuse */
        mov $stack_end - 8, %esp
        push %ebx
        push %eax

        mov %cr0, %eax                  /* x87 with native exceptions, and SSE */
        or $0x22, %eax
        mov %eax, %cr0
        mov %cr4, %eax
        or $0x600, %eax
        mov %eax, %cr4
        fninit

        mov $faum_constructors, %ebx
        jmp 2f
1:      call *(%ebx)
        add $4, %ebx
2:      cmp $faum_constructors_end, %ebx
        jb 1b

        call main
#ifdef FAUM_VOID_MAIN
        xor %eax, %eax
#endif
        out %eax, $0xf4
        cli
3:      hlt
        jmp 3b

        .section .data.faum_start, "aw"
        .balign 8
descriptor_table:                       /* the unused first entry holds the operand of LGDT */
        .word 23
        .long descriptor_table
        .word 0
        .quad 0x00cf9b000000ffff, 0x00cf93000000ffff

        .section .bss.faum_start, "aw", @nobits
        .balign 16
        .skip 256 * 1024
stack_end:
