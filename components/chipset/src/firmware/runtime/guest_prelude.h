/* Comes before every file. They are compiled as hosted code, so that reaching the end of main gives 0, but the
 * compiler's headers must not look for a C library. */
#pragma GCC system_header
#undef __STDC_HOSTED__
#define __STDC_HOSTED__ 0
#define _LIBC_LIMITS_H_

#if !defined __ASSEMBLER__ && !defined FAUM_VOID_MAIN
int main();
#endif
