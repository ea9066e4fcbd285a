-- Inertial and transport delay, pulse rejection, and waveforms of composites, whose scalars are delayed one by one.
entity delays is
end;

architecture test of delays is
  type pair is record
    a : integer;
    b : bit;
  end record;
  signal pulse, inert, trans, rejecting, undone : bit;
  signal both : pair := (0, '0');
  signal wide : integer_vector(0 to 39) := (others => 0);
  signal edges : integer_vector(0 to 2) := (others => 0);
begin
  pulse <= '1' after 10 ns, '0' after 12 ns, '1' after 20 ns, '0' after 24 ns, '1' after 30 ns, '0' after 40 ns;
  inert <= pulse after 5 ns;
  trans <= transport pulse after 5 ns;
  rejecting <= reject 3 ns inertial pulse after 5 ns;
  edges(0) <= edges(0) + 1 when rising_edge(inert);
  edges(1) <= edges(1) + 1 when rising_edge(trans);
  edges(2) <= edges(2) + 1 when rising_edge(rejecting);

  process
  begin
    undone <= '1';
    undone <= '0' after 5 ns;
    both <= (256, '1') after 2 ns;
    both <= (257, '1') after 4 ns;
    wide <= (others => 7) after 2 ns;
    wide(13 to 29) <= (14 => 7, 13 | 15 to 29 => 9) after 3 ns;
    wait for 2 ns;
    assert undone'last_event = time'high and both = (0, '1');
    assert wide(12 to 15) = (7, 0, 7, 0) and wide(28 to 31) = (0, 0, 7, 7);
    wait for 2 ns;
    assert both = (257, '1') and both'last_value = (0, '1') and both.b'last_event = 2 ns;
    assert wide(12 to 15) = (7, 9, 7, 9) and wide(28 to 31) = (9, 9, 7, 7);
    wait for 100 ns;
    assert edges = (1, 3, 2);
    wait on pulse for 0 ns;
    wait until pulse = '1' for 7 ns;
    assert now = 111 ns;
    report "PASSED";
    wait;
  end process;
end;
