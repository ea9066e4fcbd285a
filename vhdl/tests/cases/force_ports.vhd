-- A force of the effective value goes down the hierarchy, and one of the driving value goes up.
library ieee;
use ieee.std_logic_1164.all;

entity leaf is
  port (a : in std_logic; y : out std_logic; pad : inout std_logic; seen : out std_logic_vector(1 to 3));
end;

architecture rtl of leaf is
begin
  y    <= '0';
  pad  <= 'L';
  seen <= a & y & pad;
end;

library ieee;
use ieee.std_logic_1164.all;

entity force_ports is
end;

architecture test of force_ports is
  signal a, y, pad : std_logic;
  signal seen      : std_logic_vector(1 to 3);
begin
  unit : entity work.leaf port map (a, y, pad, seen);
  a <= '0';

  process
    alias inner_a is <<signal unit.a : std_logic>>;
    alias inner_y is <<signal unit.y : std_logic>>;
    alias inner_pad is <<signal unit.pad : std_logic>>;

    procedure expect (outside, inside : std_logic_vector(1 to 3)) is
    begin
      wait for 1 ns;
      assert a & y & pad = outside and seen = inside
        report to_string(std_logic_vector'(a & y & pad)) & " outside and " & to_string(seen) & " inside" severity failure;
    end;
  begin
    expect("00L", "00L");
    inner_a   <= force '1';
    inner_y   <= force '1';
    inner_pad <= force 'H';
    expect("01H", "11H");

    inner_y   <= force in 'X';
    inner_pad <= force in 'Z';
    expect("01H", "1XZ");
    inner_y   <= release out;
    inner_pad <= release out;
    expect("00L", "1XZ");
    inner_a   <= release;
    inner_y   <= release in;
    inner_pad <= release in;
    expect("00L", "00L");

    -- An output does not read its actual.
    a   <= force '1';
    y   <= force in 'X';
    y   <= force out '1';
    pad <= force '1';
    expect("1X1", "101");
    y <= release in;
    expect("111", "101");
    report "PASSED";
    wait;
  end process;
end;
