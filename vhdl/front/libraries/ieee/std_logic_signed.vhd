library ieee;
use ieee.std_logic_1164.all;
use ieee.std_logic_arith.all;
package std_logic_signed is
  --@declarations
end;

package body std_logic_signed is
  --@set T signed
  --@include vector_arith
  --@for OP in -, abs
  public function "$OP"(l : std_logic_vector) return std_logic_vector is
    constant result : std_logic_vector(l'range) := $OP signed(l);
  begin
    return result;
  end;
  --@end
end;
