-- Clocked processes that have been idle for a while miss no edge that matters, whatever wakes them.
library ieee;
use ieee.std_logic_1164.all;

entity dozing is
end;

architecture test of dozing is
  type level is protected
    procedure set(value : integer);
    impure function get return integer;
  end protected;
  type level is protected body
    variable kept : integer := 0;
    procedure set(value : integer) is begin kept := value; end;
    impure function get return integer is begin return kept; end;
  end protected body;

  shared variable outside : level;
  signal clk, rst, unlisted : std_logic := '0';
  signal d, plain, late, hidden, counted, timely, lazy, seen, index, picked : integer := 0;
  signal table : integer_vector(0 to 3) := (others => 0);
  signal steady : integer := 0;
begin
  process (clk, rst)
  begin
    if rst = '1' then plain <= -1;
    elsif rising_edge(clk) then plain <= d;
    end if;
  end process;

  -- Its reset is only noticed at an event of the clock.
  process (clk)
  begin
    if unlisted = '1' then lazy <= -1;
    elsif clk'event and clk = '1' then lazy <= d;
    end if;
  end process;

  process (clk)
    variable count : natural := 0;
  begin
    if rising_edge(clk) then
      if count < 30 then count := count + 1; else counted <= count; end if;
    end if;
  end process;

  process (clk) begin if rising_edge(clk) then late <= d after 2 ns; end if; end process;
  process (clk) begin if rising_edge(clk) then hidden <= outside.get; end if; end process;
  process (clk) begin if rising_edge(clk) and now > 250 ns then timely <= 1; end if; end process;
  process begin wait until rising_edge(clk); picked <= table(index); end process;
  process (clk) begin if rising_edge(clk) then steady <= 0; end if; end process;
  process begin wait on steady'transaction; seen <= seen + 1; end process;

  process
    procedure cycles(count : natural) is
    begin
      for i in 1 to count loop
        clk <= '1', '0' after 5 ns;
        wait for 10 ns;
      end loop;
    end;
  begin
    cycles(10);
    -- In the same delta cycle as the edge.
    d <= 1;
    outside.set(5);
    table(2) <= 9;
    cycles(1);
    assert plain = 1 and late = 1 and lazy = 1 and hidden = 5 and picked = 0;
    cycles(10);
    index <= 2;
    unlisted <= '1', '0' after 1 ns;
    rst <= '1', '0' after 1 ns;
    wait for 2 ns;
    assert plain = -1 and lazy = 1;
    cycles(1);
    assert plain = 1 and picked = 9;
    cycles(10);
    table(2) <= 8;
    wait for 1 ns;
    assert picked = 9;
    cycles(1);
    assert picked = 8 and counted = 30 and timely = 1 and seen = 33;
    report "PASSED";
    wait;
  end process;
end;
