--@set U unresolved_ufixed
--@set S unresolved_sfixed
--@set ROUND round_style : fixed_round_style_type := fixed_round_style
--@set OVERFLOW overflow_style : fixed_overflow_style_type := fixed_overflow_style
--@set STYLES $OVERFLOW; $ROUND
--@set GUARD guard_bits : natural := fixed_guard_bits
use std.textio.all;
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.fixed_float_types.all;
package fixed_generic_pkg is
  generic (
    fixed_round_style : fixed_round_style_type := fixed_round;
    fixed_overflow_style : fixed_overflow_style_type := fixed_saturate;
    fixed_guard_bits : natural := 3;
    no_warning : boolean := false);
  -- The element with index i has the weight 2 ** i.
  type unresolved_ufixed is array (integer range <>) of std_ulogic;
  type unresolved_sfixed is array (integer range <>) of std_ulogic;
  alias u_ufixed is unresolved_ufixed;
  alias u_sfixed is unresolved_sfixed;
  subtype ufixed is (resolved) unresolved_ufixed;
  subtype sfixed is (resolved) unresolved_sfixed;
  --@declarations
  --@for V in $U, $S
  --@include weighted_aliases
  --@for A P in b, binary_, octal_ o, hex_ h
  alias from_$Astring is from_$Pstring [string return $V];
  --@end
  --@end
end;

library ieee;
use ieee.math_real.all;
package body fixed_generic_pkg is
  constant prefix : string := ":ieee:fixed_generic_pkg:";
  constant NAUF : $U(0 downto 1) := (others => '0');
  constant NASF : $S(0 downto 1) := (others => '0');

  procedure warn(message : string) is
  begin
    assert no_warning report prefix & message severity warning;
  end;

  -- A string literal gets a range that starts at integer'low, which gives its elements no weights.
  procedure check_range(low : integer; ascending : boolean) is
  begin
    if low = integer'low then
      report prefix & " Unbounded number passed, was a literal used?" severity error;
    elsif ascending then
      report prefix & " Vector passed using a ""to"" range, expected is ""downto""" severity error;
    end if;
  end;

  --@include separated_digits

  function sign_of(arg : $U) return std_ulogic is begin return '0'; end;
  function sign_of(arg : $S) return std_ulogic is begin return arg(arg'high); end;
  public function is_negative(arg : $S) return boolean is begin return to_X01(arg(arg'high)) = '1'; end;

  -- $W is the integer vector that holds the same elements, and $SIGN the number of sign bits.
  --@for T KIND NAME NULL W N SIGN in $U ufixed UFIXED NAUF unsigned natural 0, $S sfixed SFIXED NASF signed integer 1
  --@include weighted_vector
  --@include fixed_convert
  --@include fixed_arithmetic
  --@include fixed_text
  --@end

  --@for OP in -, abs
  public function "$OP"(arg : $S) return $S is
  begin
    if arg'length = 0 then return NASF; end if;
    --@if $OP is abs
    if not is_negative(arg) then return weighted(aligned(arg, arg'high + 1, arg'low), arg'low); end if;
    --@end
    return weighted(-aligned(arg, arg'high + 1, arg'low), arg'low);
  end;
  --@end

  public function to_sfixed(arg : $U) return $S is
  begin
    if arg'length = 0 then return NASF; end if;
    return weighted(signed(aligned(arg, arg'high + 1, arg'low)), arg'low);
  end;
end;
