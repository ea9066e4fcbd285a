context logic is
  library ieee;
  use ieee.std_logic_1164.all, ieee.numeric_std.all;
end;

context work.logic;
package buses is
  type words is array (natural range <>) of unsigned;
  type bus_t is record valid : std_ulogic; data : words; end record;
  subtype wired is (resolved) std_ulogic_vector;
  subtype narrow is bus_t(data(open)(7 downto 0));
  function any (v : bit_vector) return bit;
  subtype wired_bit is any bit;
  type distance is range 0 to 1e12 units um; mm = 1000 um; end units;
  type node;
  type link is access node;
  type node is record rest : link; text : std.textio.line; end record;
end;

package body buses is
  function any (v : bit_vector) return bit is begin return or v; end;
end;

context work.logic;
use work.buses.all;
entity e is
  generic (n : natural := 2; last : natural := n - 1);
  port (i : in bus_t; clk : in std_logic; o : out unsigned(last downto 0));
end;

architecture a of e is
  /* A comment
     of two lines. */
  signal copy : i'subtype;
  signal word : i.data'element;
  signal small : narrow(data(0 to 1));
  signal carry : std_logic;
  signal g : wired_bit register;
  signal \odd name\ : boolean;
  disconnect g : wired_bit after 1 ns;
  attribute note : string;
  attribute note of all : signal is "a signal";
  group pins is (signal <>);
  group inputs : pins (i, clk);
  alias far is << signal .e.each(0).inner : bit >>;
  function to_bit (b : boolean) return bit is begin return bit'val(boolean'pos(b)); end;
begin
  main : process (all)
    variable list : link := new node'(null, new string'("µ"));
    variable d : distance := 2.5 mm;
  begin
    if rising_edge(clk) and i.valid = '1' then
      (carry, o) <= ('0' & o) + 1;
    elsif carry and (word ?= 8d"200") then
      carry <= force '1' when d > 1 um else '0';
    else
      carry <= release;
    end if;
    case? small.data(0)(1 downto 0) is
      when "1-" => report list.text.all & copy'note & main'path_name;
      when others => deallocate(list.rest);
    end case?;
    case? word(2 downto 0) is when "1--" | "01-" => null; when "00-" => null; end case?;
    with carry select d := d * 2 when '1', d mod 1 mm when others;
  end process;
  b : block (clk = '1' and not clk'stable) is
    port (x : in bit; y : out boolean);
    port map (x => to_bit(\odd name\), to_bit(y) => g);
  begin
    g <= guarded reject 1 ns inertial x after 2 ns, far after 3 ns;
  end block;
  each : for k in o'reverse_range generate
    signal inner : bit;
  begin
    pick : case k generate
      when first : 0 => inner <= '0'; end first;
      when others => postponed assert inner'delayed(1 ns)'quiet;
    end generate;
  end generate;
end;

configuration c of e is
  for a
    for each(0) for pick(first) end for; end for;
    for b end for;
  end for;
end;
