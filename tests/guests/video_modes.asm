; A boot sector that draws in one video mode after another, through the video BIOS. After each picture it prints a
; `!` on COM1, and waits for a key.
        org 0x7c00
        xor ax, ax
        mov ds, ax
        mov si, modes
next:   lodsw
        mov bp, ax
        mov bx, ax
        test ah, ah
        jz .set
        mov ax, 0x4f02
.set:   int 0x10

        ; Without a cursor, which blinks on other machines.
        mov ah, 1
        mov cx, 0x2000
        int 0x10
        push si
        mov si, greeting
.print: lodsb
        mov ah, 0x0e
        mov bx, 15
        int 0x10
        cmp si, modes
        jne .print
        pop si

        cmp bp, 3
        jbe .shown
        cmp bp, 0x100
        jae .banked
        ; Twice 128 colours in a row, 8 pixels high.
        mov dx, 40
.row:   xor cx, cx
.pixel: mov al, cl
        and al, 0x7f
        mov ah, 0x0c
        xor bx, bx
        int 0x10
        inc cl
        jnz .pixel
        inc dx
        cmp dx, 48
        jne .row
        jmp .shown

        ; A ramp of bytes in the second bank.
.banked: mov ax, 0x4f05
        xor bx, bx
        mov dx, 1
        int 0x10
        push 0xa000
        pop es
        xor di, di
.ramp:  mov ax, di
        stosb
        test di, di
        jnz .ramp

.shown: mov dx, 0x3f8
        mov al, '!'
        out dx, al
        xor ax, ax
        int 0x16
        jmp next

greeting: db 'Hello ', 0xc9, 0xcd, 0xcd, 0xbb
modes:  dw 0x01, 0x03, 0x04, 0x06, 0x0d, 0x0e, 0x10, 0x11, 0x12, 0x13, 0x101, 0x102, 0x110, 0x111, 0x112, 0x143
        times 510 - ($ - $$) db 0
        dw 0xaa55
        times 1474560 - ($ - $$) db 0
