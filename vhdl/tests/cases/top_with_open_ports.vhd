-- The ports of a top entity that runs alone keep their defaults, whatever their types.
library ieee;
use ieee.std_logic_1164.all;

entity bench is
  port (d : in std_logic_vector := "10"; clk : in std_logic; text : in string(1 to 2) := "ok"; q : out std_logic);
end;

architecture test of bench is
begin
  process
  begin
    wait for 1 ns;
    assert d = "10" and clk = 'U' and text = "ok" severity failure;
    report "PASSED";
    wait;
  end process;
end;
