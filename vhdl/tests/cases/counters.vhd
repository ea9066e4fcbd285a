-- The result of an operator reaches a signal whole, at every width.
library ieee;
use ieee.std_logic_1164.all, ieee.numeric_std.all;

entity counters is
end;

architecture test of counters is
  constant PATTERN : unsigned(63 downto 0) := x"c3a5_0f96_1e78_d2b5";
begin
  widths : for width in 1 to 64 generate
    signal count, unknown : unsigned(width - 1 downto 0) := (others => '0');
    signal unset          : unsigned(width - 1 downto 0);
  begin
    process
      variable expected : unsigned(width - 1 downto 0) := (others => '0');
    begin
      for round in 1 to 5 loop
        count    <= count + PATTERN(count'range);
        unknown  <= count + unset;
        expected := expected + PATTERN(count'range);
        wait for 1 ns;
        assert to_string(count) = to_string(expected) and to_string(unknown) = (1 to width => 'X') severity failure;
      end loop;
      assert width < 64 report "PASSED" severity note;
      wait;
    end process;
  end generate;
end;
