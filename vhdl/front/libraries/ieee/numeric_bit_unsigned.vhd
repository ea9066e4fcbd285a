package numeric_bit_unsigned is
  --@declarations
  --@for A in to_bit_vector, to_bv; T in natural, bit_vector
  alias $A is to_bitvector [natural, $T return bit_vector];
  --@end
end;

library ieee;
use ieee.numeric_bit.all;
package body numeric_bit_unsigned is
  --@set V bit_vector
  --@set BIT bit
  --@set SHIFTS sla, sra, sll, srl, rol, ror
  --@set CONVERSIONS to_bitvector bit_vector
  --@include numeric_unsigned
end;
