library ieee;
use ieee.std_logic_1164.all, ieee.numeric_std.all;

package p is
  type colour is (red, green, blue);
  type pair is record a : integer; b : bit; end record;
  type pointer is access string;
  subtype nibble is bit_vector(3 downto 0);
  function f (x : integer; y : bit := '0') return bit;
  constant n : integer := 4;
  constant c01 : integer := 1.0; -- error: expected a value of type `integer`
  constant c02 : integer := 1 + true; -- error: no visible operator "+"
  constant c03 : bit := f(true); -- error: expected a value of type `integer`
  constant c04 : bit := f(y => '1'); -- error: `x` of function `f` has no actual
  constant c05 : bit := f(1, z => '1'); -- error: has no parameter `z`
  constant c06 : bit := f(1, x => 1); -- error: already associated
  constant c07 : boolean := '0' = '1'; -- error: ambiguous
  constant c08 : unsigned := to_unsigned(1); -- error: no visible function `to_unsigned`
  constant c09 : integer := integer(red); -- error: not closely related
  constant c10 : unsigned := unsigned("01"); -- error: qualify it
  constant c11 : nibble := "0120"; -- error: '2' is not a literal
  constant c12 : nibble := "01"; -- error: expected 4 elements, found 2
  constant c13 : natural := -1; -- error: outside the range of `natural`
  constant c14 : integer := 2 ** 31; -- error: outside the range of `integer`
  constant c15 : integer := 1 / (n - 4); -- error: divides by zero
  constant guarded_division : boolean := n > 4 and 1 / (n - 4) = 1; -- warning: divides by zero
  constant c16 : bit_vector := (others => '0'); -- error: `others` needs bounds
  constant c17 : nibble := (0 => '1', 0 => '0', others => '0'); -- error: 0 is covered twice
  constant c18 : bit_vector := (0 => '1', 2 => '0'); -- error: nothing covers 1
  constant c19 : nibble := ('1', 1 => '0'); -- error: both positional and named
  constant c20 : pair := (a => 1); -- error: `b` has no value
  constant c21 : pair := (1, '0', 2); -- error: only 2 elements
  constant c22 : colour := colour'succ(blue); -- error: outside the range of `colour`
  constant c23 : nibble := (4 => '1', others => '0'); -- error: outside 3 downto 0
  constant fine : unsigned(7 downto 0) := (7 downto 4 => x"a", others => '0');
  constant c24 : std_logic := fine(8); -- error: index 8 is outside 7 downto 0
  constant c25 : unsigned := fine(0 to 1); -- error: direction
end;

library ieee;
use ieee.std_logic_1164.all;
entity encoder is port (v : std_logic_vector(2 downto 0); n : out natural); end;

architecture a of encoder is
begin
  with v select? n <= 2 when "1--", 1 when "01-", 0 when "001"; -- error: do not cover every value
end;
