-- exit: 1
-- prints: only the port is forced
entity leaf is
  port (a : in integer);
end;

architecture rtl of leaf is
  procedure hold (signal s : in integer) is
  begin
    s <= force 5;
  end;
begin
  hold(a);
end;

entity force_parameter is
end;

architecture test of force_parameter is
  signal n : integer := 1;
begin
  unit : entity work.leaf port map (n);

  process
  begin
    wait for 1 ns;
    assert n = 1 and <<signal unit.a : integer>> = 5 severity failure;
    report "only the port is forced";
    <<signal unit.a : integer>> <= force out 6; -- error: a port of mode `in` has no driving value
    wait;
  end process;
end;
