-- Ports that share their actual and ports that cannot: conversions, parts, defaults, open bounds, resolution in stages.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

package port_types is
  function count(values : integer_vector) return integer;
  subtype counted is count integer;
  function to_count(v : std_logic_vector(3 downto 0)) return integer;
  function to_nibble(n : integer) return std_logic_vector;
end;

package body port_types is
  function count(values : integer_vector) return integer is begin return values'length; end;
  function to_count(v : std_logic_vector(3 downto 0)) return integer is begin return to_integer(unsigned(v)); end;
  function to_nibble(n : integer) return std_logic_vector is begin return std_logic_vector(to_unsigned(n, 4)); end;
end;

library ieee;
use ieee.std_logic_1164.all;
use work.port_types.all;

entity inner is
  port (any : in std_logic_vector;
        nibble : in std_logic_vector(3 downto 0);
        echo : out std_logic_vector(3 downto 0) := "0000";
        half : out std_logic_vector(1 downto 0) := "HL";
        line : inout std_logic := 'Z';
        sources : inout counted;
        left : out integer := 0);
end;

architecture test of inner is
begin
  echo <= nibble;
  half(0) <= line;
  line <= 'H';
  sources <= 0;
  sources <= 0;
  sources <= 0;
  left <= any'left;
end;

library ieee;
use ieee.std_logic_1164.all;
use work.port_types.all;

entity ports is
end;

architecture test of ports is
  signal wide : std_logic_vector(11 downto 0) := x"000";
  signal number : natural := 5;
  signal echo, left, other_left : integer;
  signal a, b, line : std_logic;
  signal half, parts : std_logic_vector(1 to 2);
  signal sources : counted;
begin
  first : entity work.inner
    port map (any => wide(9 downto 2), nibble => to_nibble(number), to_count(echo) => echo, half => half,
              line => line, sources => sources, left => left);
  second : entity work.inner
    port map (any => "101", nibble(3) => a, nibble(2 downto 1) => "10", nibble(0) => b,
              echo(3) => parts(2), echo(2 downto 1) => wide(1 downto 0), echo(0) => parts(1), line => line,
              sources => sources, left => other_left);

  process
  begin
    (a, b) <= std_logic_vector'("10");
    line <= 'Z';
    wait for 1 ns;
    assert echo = 5 and left = 9 and other_left = 0 and sources = 2;
    assert half = "HH" and parts = "01" and wide = x"002";
    number <= 12;
    line <= '0';
    wait for 0 ns;
    wait for 0 ns;
    assert echo = 12 and half = "H0";
    report "PASSED";
    wait;
  end process;
end;
