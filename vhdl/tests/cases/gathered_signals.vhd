-- Signal parameters that are associated element by element, and an incremental binding over a default port map.
entity first_of is
  port (a, b : in bit; y : out bit);
end;

architecture test of first_of is
begin
  y <= a;
end;

entity gathered_signals is
end;

architecture test of gathered_signals is
  type pair is record
    count : integer;
    flags : bit_vector(1 to 2);
  end record;

  procedure step(signal p : inout pair) is
  begin
    p <= (p.count + 1, not p.flags) after 1 ns;
    wait on p;
    p.flags(2) <= '1';
    wait for 1 ns;
  end;

  procedure set(signal v : out bit_vector) is begin v <= (v'range => '1'); end;
  procedure set(signal v : out integer_vector) is begin v <= (v'range => 1); end;

  component first_of is
    port (a, b : in bit; y : out bit);
  end component;
  for swapped : first_of use entity work.first_of;

  signal count : integer := 4;
  signal left, right, low, y : bit;
begin
  swapped : first_of port map (low, left, y);

  process
  begin
    right <= '1';
    wait for 1 ns;
    step(p.count => count, p.flags(1) => left, p.flags(2) => right);
    assert count = 5 and left = '1' and right = '1' and right'last_event = 1 ns and y = '1';
    set(v(3) => low);
    wait for 0 ns;
    assert low = '1';
    report "PASSED";
    wait;
  end process;
end;

configuration gathered of gathered_signals is
  for test
    for swapped : first_of port map (a => b, b => a, y => y);
    end for;
  end for;
end;
