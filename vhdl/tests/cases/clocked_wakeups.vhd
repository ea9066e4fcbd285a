-- Clocked processes are not woken for the other edge unless that could show.
library ieee;
use ieee.std_logic_1164.all;

entity clocked_wakeups is
end;

architecture test of clocked_wakeups is
  signal clk, rst : std_logic := '0';
  signal load, loaded, plain, both, weak : integer := 0;
begin
  process (clk, rst)
  begin
    if rst = '1' then loaded <= load;
    elsif rising_edge(clk) then loaded <= loaded + 1;
    end if;
  end process;

  process (clk, rst)
  begin
    if rst = '1' then plain <= 100;
    elsif clk'event and clk = '1' then plain <= plain + 1;
    end if;
  end process;

  both <= both + 1 when rising_edge(clk) or falling_edge(clk);

  process
  begin
    wait until rising_edge(clk);
    weak <= weak + 1;
  end process;

  process
  begin
    clk <= '1' after 1 ns, '0' after 4 ns, 'H' after 6 ns, 'L' after 7 ns, '1' after 8 ns;
    rst <= '1' after 2 ns, '0' after 5 ns;
    load <= 40 after 3 ns;
    wait for 10 ns;
    assert loaded = 42 and plain = 101 and both = 5 and weak = 3;
    report "PASSED";
    wait;
  end process;
end;
