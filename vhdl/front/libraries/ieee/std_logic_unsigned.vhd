library ieee;
use ieee.std_logic_1164.all;
use ieee.std_logic_arith.all;
package std_logic_unsigned is
  --@declarations
end;

package body std_logic_unsigned is
  --@set T unsigned
  --@include vector_arith
end;
