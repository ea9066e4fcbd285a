-- A RAM of WORDS 32-bit words (16 MiB by default), written and read back at 100,000 scattered addresses.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity large_memory is
  generic (WORDS : positive := 4194304);
end;

architecture bench of large_memory is
  signal clk, write : std_logic := '0';
  signal address : natural range 0 to WORDS - 1;
  signal data_in, data_out : std_logic_vector(31 downto 0);
begin
  ram : process (clk)
    type memory is array (0 to WORDS - 1) of std_logic_vector(31 downto 0);
    variable cells : memory := (others => (others => '0'));
  begin
    if rising_edge(clk) then
      if write then cells(address) := data_in; end if;
      data_out <= cells(address);
    end if;
  end process;

  process
  begin
    for writing in std_logic'('1') downto '0' loop
      for step in 0 to 99999 loop
        write <= writing;
        address <= step * 4099 mod WORDS;
        data_in <= std_logic_vector(to_unsigned(step * 4099 mod WORDS, 32));
        clk <= '1' after 5 ns, '0' after 10 ns;
        wait for 10 ns;
        assert data_out = data_in severity failure;
      end loop;
    end loop;
    report "PASSED";
    wait;
  end process;
end;
