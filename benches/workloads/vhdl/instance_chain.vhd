-- A pipeline of INSTANCES registers, each of which counts, clocked 20 times.
-- It shows the cost of starting up, and of each instance.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity chain_stage is
  port (clk : in std_logic; d : in unsigned(7 downto 0); q : out unsigned(7 downto 0) := x"00");
end;

architecture rtl of chain_stage is
begin
  q <= d + 1 when rising_edge(clk);
end;

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity instance_chain is
  generic (INSTANCES : positive := 10);
end;

architecture bench of instance_chain is
  type bytes is array (0 to INSTANCES) of unsigned(7 downto 0);
  signal clk : std_logic := '0';
  signal taps : bytes := (others => x"00");
begin
  stages : for i in 1 to INSTANCES generate
    stage : entity work.chain_stage port map (clk, taps(i - 1), taps(i));
  end generate;

  process
  begin
    for cycle in 1 to 20 loop
      clk <= '1' after 5 ns, '0' after 10 ns;
      wait for 10 ns;
    end loop;
    assert taps(INSTANCES) = minimum(INSTANCES, 20) severity failure;
    report "PASSED";
    wait;
  end process;
end;
