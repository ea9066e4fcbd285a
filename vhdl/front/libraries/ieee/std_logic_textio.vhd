use std.textio.all;
library ieee;
use ieee.std_logic_1164.all;
package std_logic_textio is
  --@if 08
  -- These have moved to std_logic_1164. As aliases they do not clash with it.
  --@set P
  --@for T P in std_ulogic, std_ulogic_vector, std_ulogic_vector o, std_ulogic_vector h
  alias $Pread is ieee.std_logic_1164.$Pread [line, $T];
  alias $Pread is ieee.std_logic_1164.$Pread [line, $T, boolean];
  alias $Pwrite is ieee.std_logic_1164.$Pwrite [line, $T, side, width];
  --@end
  --@end
  --@declarations
end;

--@if 93
package body std_logic_textio is
  --@set PACKAGE STD_LOGIC_TEXTIO
  --@set VECTORS std_ulogic_vector, std_logic_vector
  --@include logic_io

  --@for P in o, h
  public procedure $Pread(l : inout line; value : out bit_vector; good : out boolean) is
    variable result : std_ulogic_vector(1 to value'length);
    variable ok : boolean;
  begin
    $Pread(l, result, ok);
    value := to_bitvector(result);
    good := ok and not is_x(result);
  end;
  public procedure $Pread(l : inout line; value : out bit_vector) is
    variable good : boolean;
  begin
    $Pread(l, value, good);
    assert good report "STD_LOGIC_TEXTIO.$Pread: the line does not start with a value that fits the vector" severity error;
  end;
  public procedure $Pwrite(l : inout line; value : in bit_vector; justified : in side := right; field : in width := 0) is
  begin
    $Pwrite(l, to_stdulogicvector(value), justified, field);
  end;
  --@end
end;
--@end
