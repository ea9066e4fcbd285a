-- A converter's vector ports take the widths of their signals, or stay open. The script writes to a register.
library ieee, faum;
use ieee.std_logic_1164.all;
use faum.signals.all, faum.user.all;

entity bench is
end;

architecture test of bench is
  signal isa : isa_bus;
  signal clk, wr : std_logic;
  signal addr : std_logic_vector(2 downto 0);
  signal wdata, stored : std_logic_vector(7 downto 0);
begin
  converter : entity faum.register_converter
    generic map (base => 16#300#)
    port map (isa => isa, clk => clk, wr => wr, addr => addr, wdata => wdata, rdata => stored);

  stored <= wdata when rising_edge(clk) and wr = '1' and addr = "101";

  process
  begin
    perform("write bench.isa io byte 0x305 = 0x5a");
    perform("read answer = bench.isa io byte 0x300");
    check(stored = x"5a" and integer_of("answer") = 16#5a#);
    print("PASSED");
    finish_experiment;
  end process;
end;
