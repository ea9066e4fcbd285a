-- The long names of the procedures that read and write a vector of type $V.
--@set P
--@for A P in b, binary_, octal_ o, hex_ h
alias $Aread is $Pread [line, $V];
alias $Aread is $Pread [line, $V, boolean];
alias $Awrite is $Pwrite [line, $V, side, width];
--@end
