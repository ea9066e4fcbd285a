-- Every type of signal, through a component, with open ports, constants, a generic and --set.
-- args: --set bench.second.step=100
library ieee;
use ieee.std_logic_1164.all;

entity echo is
  generic (step : integer := 1);
  port (
    count : in integer := 0; next_port : out integer;
    voltage : in real := 0.0; half : out real;
    flag : in boolean := false; inverse : out boolean;
    word : in std_logic_vector(3 downto 0) := "ZZZZ"; copy : out std_logic_vector(3 downto 0));
end;

architecture c of echo is
  attribute foreign of c : architecture is "foreign_models.c";
begin
end;

library ieee;
use ieee.std_logic_1164.all;

entity bench is
end;

architecture test of bench is
  component echo is
    generic (step : integer);
    port (count : in integer; next_port : out integer; flag : in boolean := false; inverse : out boolean);
  end component;
  signal count, between, last : integer := 0;
  signal voltage, half : real := 0.0;
  signal flag, inverse, steady : boolean;
  signal source : std_logic_vector(5 downto 0);
  signal copies : std_logic_vector(0 to 8);
begin
  -- `between` joins two foreign ports only. The two slices of `source` overlap.
  first : entity work.echo generic map (step => 10)
    port map (count, between, voltage, half, flag, inverse, source(5 downto 2), copies(0 to 3));
  second : component echo generic map (step => 1) port map (between, last, true, steady);
  third : entity work.echo port map (word => source(3 downto 0), copy => copies(5 to 8));
  copies(4) <= 'H';

  process
  begin
    count <= 5;
    voltage <= 3.0;
    flag <= true;
    source <= "10ZX01";
    wait for 0 ns;
    -- What C drives in answer to an update is seen one delta cycle later, never within the same.
    assert count = 5 and last /= 115 severity failure;
    wait for 0 ns;
    assert last = 115 and between = 15 and half = 1.5 and not inverse and not steady severity failure;
    assert copies = "10ZXHZX01" report to_string(copies) severity failure;
    report "PASSED";
    wait;
  end process;
end;
