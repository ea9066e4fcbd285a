--@if 08
use std.textio.all;
--@end
package std_logic_1164 is
  type std_ulogic is ('U', 'X', '0', '1', 'Z', 'W', 'L', 'H', '-');
  type std_ulogic_vector is array (natural range <>) of std_ulogic;
  function resolved(s : std_ulogic_vector) return std_ulogic;
  subtype std_logic is resolved std_ulogic;
  --@if 08
  subtype std_logic_vector is (resolved) std_ulogic_vector;
  --@set VECTORS std_ulogic_vector
  --@else
  type std_logic_vector is array (natural range <>) of std_logic;
  --@set VECTORS std_ulogic_vector, std_logic_vector
  --@end
  subtype X01 is resolved std_ulogic range 'X' to '1';
  subtype X01Z is resolved std_ulogic range 'X' to 'Z';
  subtype UX01 is resolved std_ulogic range 'U' to '1';
  subtype UX01Z is resolved std_ulogic range 'U' to 'Z';
  --@declarations
  --@if 08
  --@for A in to_bit_vector, to_bv
  alias $A is to_bitvector [std_ulogic_vector, bit return bit_vector];
  --@end
  --@for A in to_std_logic_vector, to_slv; T in bit_vector, std_ulogic_vector
  alias $A is to_stdlogicvector [$T return std_logic_vector];
  --@end
  --@for A in to_std_ulogic_vector, to_sulv; T in bit_vector, std_logic_vector
  alias $A is to_stdulogicvector [$T return std_ulogic_vector];
  --@end
  --@set V std_ulogic_vector
  --@include string_aliases
  --@include io_aliases
  --@end
end;

package body std_logic_1164 is
  type logic_row is array (std_ulogic) of std_ulogic;
  type logic_table is array (std_ulogic, std_ulogic) of std_ulogic;
  constant resolution_table : logic_table := (
    "UUUUUUUUU", "UXXXXXXXX", "UX0X0000X", "UXX11111X", "UX01ZWLHX", "UX01WWWWX", "UX01LWLWX", "UX01HWWHX",
      "UXXXXXXXX");
  constant and_table : logic_table := (
    "UU0UUU0UU", "UX0XXX0XX", "000000000", "UX01XX01X", "UX0XXX0XX", "UX0XXX0XX", "000000000", "UX01XX01X",
      "UX0XXX0XX");
  constant or_table : logic_table := (
    "UUU1UUU1U", "UXX1XXX1X", "UX01XX01X", "111111111", "UXX1XXX1X", "UXX1XXX1X", "UX01XX01X", "111111111",
      "UXX1XXX1X");
  constant xor_table : logic_table := (
    "UUUUUUUUU", "UXXXXXXXX", "UX01XX01X", "UX10XX10X", "UXXXXXXXX", "UXXXXXXXX", "UX01XX01X", "UX10XX10X",
      "UXXXXXXXX");
  constant not_table : logic_row := "UX10XX10X";
  constant X01_table : logic_row := "XX01XX01X";
  constant X01Z_table : logic_row := "XX01ZX01X";
  constant UX01_table : logic_row := "UX01XX01X";

  function resolved(s : std_ulogic_vector) return std_ulogic is
    variable result : std_ulogic := 'Z';
  begin
    -- A lone '-' stays what it is; the table would make it 'X'.
    if s'length = 1 then return s(s'left); end if;
    for i in s'range loop result := resolution_table(result, s(i)); end loop;
    return result;
  end;

  public function "not"(l : std_ulogic) return UX01 is begin return not_table(l); end;
  --@for OP INVERSE in and nand, or nor, xor xnor
  public function "$OP"(l, r : std_ulogic) return UX01 is begin return $OP_table(l, r); end;
  public function "$INVERSE"(l, r : std_ulogic) return UX01 is begin return not_table($OP_table(l, r)); end;
  --@end

  --@for V in $VECTORS
  public function "not"(l : $V) return $V is
    variable result : $V(1 to l'length) := l;
  begin
    for i in result'range loop result(i) := not_table(result(i)); end loop;
    return result;
  end;

  --@for OP in and, nand, or, nor, xor, xnor
  public function "$OP"(l, r : $V) return $V is
    alias other : $V(1 to r'length) is r;
    variable result : $V(1 to l'length) := l;
  begin
    assert l'length = r'length
      report "STD_LOGIC_1164.""$OP"": arguments of overloaded '$OP' operator are not of the same length"
        severity failure;
    for i in result'range loop result(i) := result(i) $OP other(i); end loop;
    return result;
  end;
  --@end

  public function to_bitvector(s : $V; xmap : bit := '0') return bit_vector is
    alias source : $V(s'length - 1 downto 0) is s;
    variable result : bit_vector(s'length - 1 downto 0);
  begin
    for i in result'range loop result(i) := to_bit(source(i), xmap); end loop;
    return result;
  end;

  public function is_x(s : $V) return boolean is
  begin
    for i in s'range loop
      if X01_table(s(i)) = 'X' then return true; end if;
    end loop;
    return false;
  end;
  --@end

  public function to_bit(s : std_ulogic; xmap : bit := '0') return bit is
  begin
    case s is
      when '0' | 'L' => return '0';
      when '1' | 'H' => return '1';
      when others => return xmap;
    end case;
  end;

  public function to_stdulogic(b : bit) return std_ulogic is begin return std_ulogic'val(bit'pos(b) + 2); end;

  --@for F V OTHER in to_stdlogicvector std_logic_vector std_ulogic_vector, to_stdulogicvector std_ulogic_vector std_logic_vector
  public function $F(b : bit_vector) return $V is
    alias source : bit_vector(b'length - 1 downto 0) is b;
    variable result : $V(b'length - 1 downto 0);
  begin
    for i in result'range loop result(i) := to_stdulogic(source(i)); end loop;
    return result;
  end;
  public function $F(s : $OTHER) return $V is
    constant result : $V(s'length - 1 downto 0) := $V(s);
  begin
    return result;
  end;
  --@end

  --@for T in X01, X01Z, UX01
  public function to_$T(s : std_ulogic) return $T is begin return $T_table(s); end;
  public function to_$T(b : bit) return $T is begin return to_stdulogic(b); end;
  --@for V in $VECTORS
  public function to_$T(s : $V) return $V is
    variable result : $V(1 to s'length) := s;
  begin
    for i in result'range loop result(i) := $T_table(result(i)); end loop;
    return result;
  end;
  public function to_$T(b : bit_vector) return $V is
    constant result : $V(1 to b'length) := $V(to_stdulogicvector(b));
  begin
    return result;
  end;
  --@end
  --@end

  --@for F FROM TO in rising_edge '0' '1', falling_edge '1' '0'
  public function $F(signal s : std_ulogic) return boolean is
  begin
    return s'event and X01_table(s) = $TO and X01_table(s'last_value) = $FROM;
  end;
  --@end

  public function is_x(s : std_ulogic) return boolean is begin return X01_table(s) = 'X'; end;

  --@if 08
  --@set V std_ulogic_vector
  --@for OP in and, nand, or, nor, xor, xnor
  public function "$OP"(l : $V; r : std_ulogic) return $V is
    variable result : $V(1 to l'length) := l;
  begin
    for i in result'range loop result(i) := result(i) $OP r; end loop;
    return result;
  end;
  public function "$OP"(l : std_ulogic; r : $V) return $V is begin return r $OP l; end;
  --@end

  --@for OP INVERSE NEUTRAL in and nand '1', or nor '0', xor xnor '0'
  public function "$OP"(l : $V) return std_ulogic is
    variable result : std_ulogic := $NEUTRAL;
  begin
    for i in l'range loop result := $OP_table(result, l(i)); end loop;
    return result;
  end;
  public function "$INVERSE"(l : $V) return std_ulogic is begin return not_table($OP l); end;
  --@end

  public function "sll"(l : $V; r : integer) return $V is
    alias source : $V(1 to l'length) is l;
    variable result : $V(1 to l'length) := (others => '0');
  begin
    if r >= 0 and r < l'length then result(1 to l'length - r) := source(r + 1 to l'length);
    elsif r < 0 and r > -l'length then result(1 - r to l'length) := source(1 to l'length + r);
    end if;
    return result;
  end;
  public function "srl"(l : $V; r : integer) return $V is begin return l sll -r; end;

  public function "rol"(l : $V; r : integer) return $V is
    alias source : $V(1 to l'length) is l;
    constant count : natural := r mod maximum(l'length, 1);
    constant result : $V(1 to l'length) := source(count + 1 to l'length) & source(1 to count);
  begin
    return result;
  end;
  public function "ror"(l : $V; r : integer) return $V is begin return l rol -r; end;

  public function to_01(s : $V; xmap : std_ulogic := '0') return $V is
    variable result : $V(s'length - 1 downto 0) := to_X01(s);
  begin
    if is_x(s) then result := (others => xmap); end if;
    return result;
  end;
  public function to_01(s : std_ulogic; xmap : std_ulogic := '0') return std_ulogic is
  begin
    if is_x(s) then return xmap; else return X01_table(s); end if;
  end;
  public function to_01(s : bit_vector; xmap : std_ulogic := '0') return $V is begin return to_stdulogicvector(s); end;
  public function to_01(s : bit; xmap : std_ulogic := '0') return std_ulogic is begin return to_stdulogic(s); end;

  public function "??"(l : std_ulogic) return boolean is begin return X01_table(l) = '1'; end;

  --@set PACKAGE STD_LOGIC_1164
  --@include logic_io
  --@for P BITS in o 3, h 4
  public function to_$Pstring(value : $V) return string is begin return digits_of(value, $BITS); end;
  --@end
  --@end
end;
