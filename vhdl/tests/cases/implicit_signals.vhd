-- 'delayed, 'stable, 'quiet and 'transaction, also through a port with a conversion; guarded signals; postponed processes.
entity watcher is
  port (p : in boolean; seen : out natural := 0);
end;

architecture test of watcher is
begin
  process
  begin
    wait on p'transaction;
    seen <= seen + 1;
  end process;
end;

entity implicit_signals is
end;

architecture test of implicit_signals is
  function sum(values : integer_vector) return integer is
    variable total : integer := 0;
  begin
    for i in values'range loop total := total + values(i); end loop;
    return total;
  end;
  function is_odd(value : integer) return boolean is begin return value mod 2 = 1; end;
  subtype summed is sum integer;
  signal s : integer := 4;
  signal seen, ripple, late : natural := 0;
  signal enable : boolean := true;
  signal floating : summed := 0;
  signal kept : summed register := 0;
  signal dropped : summed bus := 0;
  disconnect dropped : summed after 3 ns;
begin
  child : entity work.watcher port map (is_odd(s), seen);
  s <= 4 after 10 ns, 6 after 20 ns, 7 after 25 ns;
  enable <= false after 5 ns;
  floating <= 1;
  floating <= 2;

  gate : block (enable)
  begin
    kept <= guarded 5;
    dropped <= guarded 6;
  end block;

  -- It sees only the last of three values.
  ripple <= ripple + 1 when ripple < 3;
  postponed process
  begin
    wait on ripple;
    late <= ripple after 1 ns;
    wait;
  end process;

  process
  begin
    assert s'delayed(5 ns) = 4 and s'stable(5 ns) and s'quiet;
    wait for 7 ns;
    assert kept = 5 and dropped = 6 and floating = 3 and late = 3;
    wait for 3 ns;
    assert kept = 5 and dropped = 0;
    assert s'active and not s'event and s'stable and not s'quiet(2 ns);
    wait for 2 ns;
    assert s'quiet(2 ns) and s'last_active = 2 ns;
    wait for 8 ns;
    assert not s'stable and s'delayed = 4;
    wait for 0 ns;
    assert s'stable and s'delayed = 6;
    wait until s'stable(5 ns);
    assert now = 30 ns and s'delayed(5 ns) = 7 and seen = 3;
    report "PASSED";
    wait;
  end process;
end;
