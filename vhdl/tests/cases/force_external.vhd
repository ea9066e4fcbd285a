-- External names, force and release, and the names of places in the hierarchy.
entity leaf is
  generic (WIDTH : natural);
end;

architecture rtl of leaf is
  signal counter : integer := 0;
  constant WHERE : string := counter'path_name;
begin
  counter <= 1 after 10 ns, 2 after 20 ns;
end;

entity force_external is
end;

architecture test of force_external is
begin
  lanes : for i in 1 to 2 generate
    unit : entity work.leaf generic map (8 * i);
  end generate;

  process
    alias counter is <<signal .force_external.lanes(2).unit.counter : integer>>;
  begin
    assert <<constant lanes(1).unit.WIDTH : natural>> = 8;
    assert <<constant lanes(1).unit.WHERE : string>> = ":force_external:lanes(1):unit:counter";
    counter <= force 77;
    wait for 15 ns;
    assert counter = 77 and <<signal lanes(1).unit.counter : integer>> = 1;
    counter <= release;
    wait on counter;
    assert counter = 1 and now = 15 ns;
    report "PASSED";
    wait;
  end process;
end;
