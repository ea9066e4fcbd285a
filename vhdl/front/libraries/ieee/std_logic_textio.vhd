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
end;
--@end
