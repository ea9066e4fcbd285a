-- The texts are those that GHDL gives.
entity bench is
end;

architecture test of bench is
  type state is (idle, \Odd\\One\, 'x');
  type distance is range -1000000 to 1000000 units um; mm = 1000 um; end units;
  procedure check(found, wanted : string) is
  begin
    assert found = wanted and found'left = 1 report found & " is not " & wanted severity failure;
  end;
begin
  process
    variable odd : state := \Odd\\One\;
    variable x : real := 1.5;
    variable t : time := 1500 ps;
    variable bits : bit_vector(6 downto 2) := "10110";
  begin
    check(state'image(odd) & state'image('x') & state'image(idle), "\Odd\\One\'x'idle");
    check(to_string(odd) & to_string(state'('x')) & to_string(true), "Odd\Onextrue");
    check(character'image(LF) & character'image('a') & to_string(character'('a')), "lf'a'a");
    check(distance'image(2 mm) & integer'image(integer'low), "2000 um-2147483648");
    check(real'image(x * 100.0) & to_string(x, 3) & to_string(x, "%6.1e"), "1.5e21.5001.5e+00");
    check(to_string(t) & to_string(t, ns), "1500000 fs1.5 ns");
    check(to_string(bits) & to_hstring(bits) & to_ostring(bits), "101101626");
    assert state'value(" IDLE ") = idle and state'value(state'image(odd)) = odd severity failure;
    assert distance'value("1.5 MM") = 1500 um and time'value("2 ns") = 2 ns severity failure;
    assert integer'value("-16#f_f#") = -255 and real'value("1.5e1") = 15.0 severity failure;
    report "PASSED";
    wait;
  end process;
end;
