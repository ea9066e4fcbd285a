library ieee;
use ieee.std_logic_1164.all;
package numeric_std_unsigned is
  --@declarations
  --@for A F in to_std_logic_vector to_stdlogicvector, to_slv to_stdlogicvector, to_std_ulogic_vector to_stdulogicvector, to_sulv to_stdulogicvector
  alias $A is $F [natural, natural return std_ulogic_vector];
  alias $A is $F [natural, std_ulogic_vector return std_ulogic_vector];
  --@end
end;

library ieee;
use ieee.numeric_std.all;
package body numeric_std_unsigned is
  --@set V std_ulogic_vector
  --@set BIT std_ulogic
  --@set SHIFTS sla, sra
  --@set CONVERSIONS to_stdlogicvector std_logic_vector, to_stdulogicvector std_ulogic_vector
  --@include numeric_unsigned
end;
