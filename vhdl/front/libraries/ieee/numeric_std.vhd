--@set PACKAGE NUMERIC_STD
--@set BIT std_ulogic
--@set UNKNOWN 'X'
--@if 08
use std.textio.all;
--@end
library ieee;
use ieee.std_logic_1164.all;
package numeric_std is
  --@if 08
  --@set U unresolved_unsigned
  --@set S unresolved_signed
  --@set VECTOR std_ulogic_vector
  --@set MATCHED std_ulogic_vector
  type unresolved_unsigned is array (natural range <>) of std_ulogic;
  type unresolved_signed is array (natural range <>) of std_ulogic;
  alias u_unsigned is unresolved_unsigned;
  alias u_signed is unresolved_signed;
  subtype unsigned is (resolved) unresolved_unsigned;
  subtype signed is (resolved) unresolved_signed;
  --@else
  --@set U unsigned
  --@set S signed
  --@set VECTOR std_logic_vector
  --@set MATCHED std_ulogic_vector, std_logic_vector
  type unsigned is array (natural range <>) of std_logic;
  type signed is array (natural range <>) of std_logic;
  --@end
  --@declarations
  --@if 08
  --@for V in $U, $S
  --@include string_aliases
  --@include io_aliases
  --@end
  --@end
end;

package body numeric_std is
  function is_high(b : std_ulogic) return boolean is begin return b = '1' or b = 'H'; end;
  function unknown(arg : $U) return boolean is begin return is_x($VECTOR(arg)); end;

  --@if 08
  function has_dont_care(arg : std_ulogic_vector) return boolean is
  begin
    for i in arg'range loop
      if arg(i) = '-' then return true; end if;
    end loop;
    return false;
  end;

  -- Unlike the predefined "?=", this lets an unknown element win over one that differs.
  function matches(l, r : std_ulogic_vector) return std_ulogic is
    variable result : std_ulogic := '1';
  begin
    for i in l'range loop result := minimum(result, l(i) ?= r(i)); end loop;
    return result;
  end;
  --@end

  --@include numeric

  --@for T NULL in $U NAU, $S NAS
  public function to_01(s : $T; xmap : std_logic := '0') return $T is
    variable result : $T(s'length - 1 downto 0) := $T(to_X01($VECTOR(s)));
  begin
    if s'length = 0 then
      warn("TO_01: null detected, returning $NULL");
      return $NULL;
    end if;
    if unknown($U(s)) then result := (others => xmap); end if;
    return result;
  end;
  --@end

  public function std_match(l, r : std_ulogic) return boolean is
  begin
    return l = '-' or r = '-' or (to_X01(l) = to_X01(r) and not is_x(l));
  end;

  --@for T in $U, $S, $MATCHED
  public function std_match(l, r : $T) return boolean is
    alias x : $T(1 to l'length) is l;
    alias y : $T(1 to r'length) is r;
  begin
    if l'length = 0 or r'length = 0 then
      warn("STD_MATCH: null detected, returning FALSE");
      return false;
    elsif l'length /= r'length then
      warn("STD_MATCH: L'LENGTH /= R'LENGTH, returning FALSE");
      return false;
    end if;
    for i in x'range loop
      if not std_match(x(i), y(i)) then return false; end if;
    end loop;
    return true;
  end;
  --@end

  --@if 08
  --@for T in $U, $S
  public function is_x(s : $T) return boolean is begin return is_x($VECTOR(s)); end;
  --@for F in to_X01, to_X01Z, to_UX01
  public function $F(s : $T) return $T is begin return $T($F($VECTOR(s))); end;
  --@end
  --@end
  --@end
end;
