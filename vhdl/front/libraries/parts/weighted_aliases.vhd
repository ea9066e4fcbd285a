-- The other names of the subprograms for the fixed-point or floating-point type $V.
--@include string_aliases
--@include io_aliases
--@for A F in to_stdlogicvector to_slv, to_std_logic_vector to_slv, to_stdulogicvector to_sulv, to_std_ulogic_vector to_sulv
alias $A is $F [$V return std_ulogic_vector];
--@end
--@for A P in b, binary_, octal_ o, hex_ h
alias from_$Astring is from_$Pstring [string, integer, integer return $V];
alias from_$Astring is from_$Pstring [string, $V return $V];
--@end
