--@set PACKAGE NUMERIC_BIT
--@set BIT bit
--@set UNKNOWN '0'
--@set U unsigned
--@set S signed
--@set VECTOR bit_vector
--@if 08
use std.textio.all;
--@end
package numeric_bit is
  type unsigned is array (natural range <>) of bit;
  type signed is array (natural range <>) of bit;
  --@declarations
  --@if 08
  alias rising_edge is std.standard.rising_edge [bit return boolean];
  alias falling_edge is std.standard.falling_edge [bit return boolean];
  --@for V in $U, $S
  --@include string_aliases
  --@include io_aliases
  --@end
  --@end
end;

package body numeric_bit is
  function is_high(b : bit) return boolean is begin return b = '1'; end;
  function unknown(arg : unsigned) return boolean is begin return false; end;

  --@include numeric

  --@if 93
  public function rising_edge(signal s : bit) return boolean is begin return s'event and s = '1'; end;
  public function falling_edge(signal s : bit) return boolean is begin return s'event and s = '0'; end;
  --@end
end;
