library ieee;
use ieee.std_logic_1164.all;
package std_logic_arith is
  type unsigned is array (natural range <>) of std_logic;
  type signed is array (natural range <>) of std_logic;
  subtype small_int is integer range 0 to 1;
  --@declarations
end;

-- Every operand is first converted to the size of the result, which warns of metavalues and leaves only 'X', '0' and '1'.
library ieee;
use ieee.numeric_std;
package body std_logic_arith is
  function larger(l, r : integer) return integer is
  begin
    if l > r then return l; else return r; end if;
  end;

  procedure warn_of_metavalues(arg : std_logic_vector) is
  begin
    assert not is_x(arg)
      report "There is an 'U'|'X'|'W'|'Z'|'-' in an arithmetic operand, the result will be 'X'(es)." severity warning;
  end;

  function extended(arg : std_logic_vector; size : integer; with_sign : boolean) return std_logic_vector is
    constant levels : std_logic_vector(arg'length - 1 downto 0) := to_X01(arg);
    variable result : std_logic_vector(size - 1 downto 0) := (others => '0');
  begin
    warn_of_metavalues(arg);
    if is_x(arg) then
      result := (others => 'X');
    elsif size <= arg'length then
      result := levels(size - 1 downto 0);
    elsif arg'length > 0 then
      if with_sign then result := (others => levels(levels'left)); end if;
      result(levels'range) := levels;
    end if;
    return result;
  end;

  --@for T in unsigned, signed, std_logic_vector
  public function conv_$T(arg : integer; size : integer) return $T is
    constant bits : std_logic_vector(31 downto 0) := std_logic_vector(numeric_std.to_signed(arg, 32));
  begin
    return $T(extended(bits, size, true));
  end;
  public function conv_$T(arg : unsigned; size : integer) return $T is
  begin
    return $T(extended(std_logic_vector(arg), size, false));
  end;
  public function conv_$T(arg : signed; size : integer) return $T is
  begin
    return $T(extended(std_logic_vector(arg), size, true));
  end;
  public function conv_$T(arg : std_ulogic; size : integer) return $T is
  begin
    return $T(extended((0 => arg), size, false));
  end;
  --@end

  public function ext(arg : std_logic_vector; size : integer) return std_logic_vector is
  begin
    return extended(arg, size, false);
  end;
  public function sxt(arg : std_logic_vector; size : integer) return std_logic_vector is
  begin
    return extended(arg, size, true);
  end;

  public function conv_integer(arg : integer) return integer is begin return arg; end;

  public function conv_integer(arg : std_ulogic) return small_int is
  begin
    assert not is_x(arg)
      report "CONV_INTEGER: There is an 'U'|'X'|'W'|'Z'|'-' in an arithmetic operand, and it has been converted to 0."
      severity warning;
    return bit'pos(to_bit(arg));
  end;

  public function conv_integer(arg : unsigned) return integer is
    variable result : integer := 0;
  begin
    assert arg'length <= 31 report "ARG is too large in CONV_INTEGER" severity failure;
    for i in arg'range loop result := result * 2 + conv_integer(arg(i)); end loop;
    return result;
  end;

  public function conv_integer(arg : signed) return integer is
    variable result : integer := 0;
  begin
    assert arg'length <= 32 report "ARG is too large in CONV_INTEGER" severity failure;
    for i in arg'range loop
      if i /= arg'left then result := result * 2 + conv_integer(arg(i));
      elsif to_bit(arg(i)) = '1' then result := -1;
      end if;
    end loop;
    if arg'length > 0 then warn_of_metavalues((0 => arg(arg'left))); end if;
    return result;
  end;

  --@for T in unsigned, signed
  --@for F SHIFT in shl shift_left, shr shift_right
  public function $F(arg : $T; count : unsigned) return $T is
    variable result : $T(arg'length - 1 downto 0) := (others => 'X');
    variable distance : natural := 0;
  begin
    warn_of_metavalues(std_logic_vector(count));
    if is_x(std_logic_vector(count)) then return result; end if;
    for i in count'range loop
      if distance < arg'length then distance := distance * 2 + bit'pos(to_bit(count(i))); end if;
    end loop;
    result := $T(numeric_std.$SHIFT(numeric_std.$T(arg), distance));
    return result;
  end;
  --@end
  --@end

  --@for F OP in plus +, minus -
  function $F(l, r : signed) return signed is
  begin
    return signed(numeric_std."$OP"(numeric_std.signed(l), numeric_std.signed(r)));
  end;
  --@end

  function times(l, r : signed) return signed is
    constant result : signed(l'length * 2 - 1 downto 0) := signed(numeric_std."*"(numeric_std.signed(l),
      numeric_std.signed(r)));
  begin
    return result(l'length - 1 downto 0);
  end;

  -- The answer for equal operands is `or_equal`. An 'X' is neither '0' nor '1'.
  function is_below(l, r : signed; with_sign, or_equal : boolean) return boolean is
    variable result : boolean := or_equal;
  begin
    if with_sign and l(l'left) /= r(r'left) then return l(l'left) = '1'; end if;
    for i in 0 to l'left - boolean'pos(with_sign) loop
      if (l(i) = '0') = (r(i) = '1') then result := l(i) = '0'; end if;
    end loop;
    return result;
  end;

  --@set BOTH larger(l'length,r'length)
  --@set MIXED unsigned signed signed larger(l'length+1,r'length), signed unsigned signed larger(l'length,r'length+1)
  --@set VECTORS unsigned unsigned unsigned $BOTH, signed signed signed $BOTH, $MIXED
  --@set INTEGERS signed integer signed l'length, integer signed signed r'length
  --@set BITS signed std_ulogic signed l'length, std_ulogic signed signed r'length
  --@set NATURALS unsigned integer unsigned l'length, integer unsigned unsigned r'length
  --@set CARRIES unsigned std_ulogic unsigned l'length, std_ulogic unsigned unsigned r'length

  -- The operands in $WIDENED are taken as signed and one bit longer.
  --@for OP F in + plus, - minus
  --@if $OP is +
  --@set DIRECT $VECTORS, $INTEGERS, $BITS, $CARRIES
  --@set WIDENED $NATURALS
  --@else
  --@set DIRECT $VECTORS, $INTEGERS, $BITS
  --@set WIDENED $NATURALS, $CARRIES
  --@end
  --@for L R T SIZE in $DIRECT
  --@for RESULT in $T, std_logic_vector
  public function "$OP"(l : $L; r : $R) return $RESULT is
  begin
    return $RESULT($F(conv_signed(l, $SIZE), conv_signed(r, $SIZE)));
  end;
  --@end
  --@end
  --@for L R T SIZE in $WIDENED; RESULT in unsigned, std_logic_vector
  public function "$OP"(l : $L; r : $R) return $RESULT is
  begin
    return conv_$RESULT($F(conv_signed(l, $SIZE + 1), conv_signed(r, $SIZE + 1)), $SIZE);
  end;
  --@end
  --@end

  --@for L R T SIGN in unsigned unsigned unsigned 0, signed signed signed 0, unsigned signed signed 1, signed unsigned signed 1
  --@for RESULT in $T, std_logic_vector
  public function "*"(l : $L; r : $R) return $RESULT is
    constant size : natural := l'length + r'length + $SIGN;
  begin
    return $RESULT(times(conv_signed(l, size), conv_signed(r, size)));
  end;
  --@end
  --@end

  --@for T RESULT in unsigned unsigned, unsigned std_logic_vector, signed signed, signed std_logic_vector
  public function "+"(l : $T) return $RESULT is begin return $RESULT(l); end;
  --@end

  --@for RESULT in signed, std_logic_vector
  public function "-"(l : signed) return $RESULT is begin return 0 - l; end;
  public function "abs"(l : signed) return $RESULT is
  begin
    if to_X01(l(l'left)) = '0' then return $RESULT(l); else return 0 - l; end if;
  end;
  --@end

  --@for L R T SIZE in $VECTORS, $INTEGERS, unsigned integer signed l'length+1, integer unsigned signed r'length+1
  --@if $T is signed
  --@set SIGN true
  --@else
  --@set SIGN false
  --@end
  --@for OP A B EQUAL in < l r false, <= l r true, > r l false, >= r l true
  public function "$OP"(l : $L; r : $R) return boolean is
  begin
    return is_below(conv_signed($A, $SIZE), conv_signed($B, $SIZE), $SIGN, $EQUAL);
  end;
  --@end
  --@for OP in =, /=
  public function "$OP"(l : $L; r : $R) return boolean is
  begin
    return conv_std_logic_vector(l, $SIZE) $OP conv_std_logic_vector(r, $SIZE);
  end;
  --@end
  --@end
end;
