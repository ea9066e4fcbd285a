--@set T unresolved_float
--@set NULL NAFP
--@set ROUND round_style : round_type := float_round_style
--@set CHECK check_error : boolean := float_check_error
--@set DENORMALIZE denormalize : boolean := float_denormalize
--@set WIDTHS exponent_width : natural := float_exponent_width; fraction_width : natural := float_fraction_width
use std.textio.all;
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.fixed_float_types.all;
package float_generic_pkg is
  generic (
    float_exponent_width : natural := 8;
    float_fraction_width : natural := 23;
    float_round_style : round_type := round_nearest;
    float_denormalize : boolean := true;
    float_check_error : boolean := true;
    float_guard_bits : natural := 3;
    no_warning : boolean := false;
    package fixed_pkg is new ieee.fixed_generic_pkg generic map (<>));
  use fixed_pkg.all;
  -- The sign is leftmost, the exponent ends at index 0, and the fraction has the negative indexes.
  type unresolved_float is array (integer range <>) of std_ulogic;
  alias u_float is unresolved_float;
  subtype float is (resolved) unresolved_float;
  --@for SIZE E F in 32 8 23, 64 11 52, 128 15 112
  subtype unresolved_float$SIZE is unresolved_float($E downto -$F);
  alias u_float$SIZE is unresolved_float$SIZE;
  subtype float$SIZE is float($E downto -$F);
  --@end
  type valid_fpstate is (
    nan, quiet_nan, neg_inf, neg_normal, neg_denormal, neg_zero, pos_zero, pos_denormal, pos_normal, pos_inf, isx);
  constant fphdlsynth_or_real : boolean := true;
  --@declarations
  --@set V $T
  --@include weighted_aliases
end;

package body float_generic_pkg is
  constant prefix : string := ":ieee:float_generic_pkg:";
  constant NAFP : $T(0 downto 1) := (others => '0');

  procedure warn(message : string) is
  begin
    assert no_warning report prefix & message severity warning;
  end;

  --@include separated_digits
  --@include weighted_vector
  --@include float_format
  --@include float_arithmetic
  --@include float_convert
end;
