-- A generic type and a generic package whose actuals depend on the parent's generics; an output that is read.
package sized is
  generic (WIDTH : natural);
  constant DOUBLE : natural;
end;

package body sized is
  constant DOUBLE : natural := 2 * WIDTH;
end;

library ieee;
use ieee.std_logic_1164.all;

entity holder is
  generic (type item; package size is new work.sized generic map (<>));
  port (d : in item; q : out item; double : out natural; line : out std_logic; own : out std_logic);
end;

architecture test of holder is
  signal kept : item;
begin
  kept <= d;
  q <= kept;
  double <= size.DOUBLE;
  line <= 'H';
  own <= line;
end;

library ieee;
use ieee.std_logic_1164.all;

entity generic_actuals is
  generic (WIDTH : natural := 3);
end;

architecture test of generic_actuals is
  package size is new work.sized generic map (WIDTH + 1);
  signal d, q : bit_vector(WIDTH - 1 downto 0) := "101";
  signal double : natural;
  signal line, own : std_logic;
begin
  child : entity work.holder
    generic map (item => bit_vector(WIDTH - 1 downto 0), size => size)
    port map (d, q, double, line, own);
  line <= '0';

  process
  begin
    wait for 1 ns;
    assert q = "101" and double = 8 and line = '0' and own = 'H';
    report "PASSED";
    wait;
  end process;
end;
