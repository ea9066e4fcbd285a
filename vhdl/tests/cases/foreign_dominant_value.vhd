-- Figure 3 of the FAUmachine paper. If VHDL and C both resolved the wire and drove each other with
-- the result, it would keep 'U' after its first 'U', and 'X' after its first conflict.
library ieee;
use ieee.std_logic_1164.all;

entity echo is
  port (level : in std_logic; wire : inout std_logic);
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
  signal from_c, from_vhdl, wire : std_logic;
begin
  model : entity work.echo port map (from_c, wire);
  wire <= from_vhdl;

  process
  begin
    wait for 1 ns;
    assert wire = 'U' severity failure;
    for ours in std_ulogic loop
      for theirs in std_ulogic loop
        from_vhdl <= ours;
        from_c <= theirs;
        wait for 1 ns;
        assert wire = resolved((ours, theirs))
          report to_string(ours) & " and " & to_string(theirs) & " give " & to_string(wire) severity failure;
      end loop;
    end loop;
    report "PASSED";
    wait;
  end process;
end;
